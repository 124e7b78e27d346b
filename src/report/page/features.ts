// What was done to each column, and which matter most.
import type { FeatureRow } from '../../api/row-types.js';
import { isSparse } from '../../model/terms/settings.js';
import type { ReportData } from '../data/report-data.js';
import { track } from './bars.js';
import { type Content, type Html, html, section } from './html.js';
import { counted, listed, named, percent, shortened } from './wording.js';

const MOST_LISTED = 200;
const MOST_NAMED = 3;
const LONGEST_DETAIL = 300;

export const byImportance = ({ features }: ReportData): FeatureRow[] =>
  features.toSorted((a, b) => (b.importance ?? -1) - (a.importance ?? -1));

/** Names the fewest columns that make half the difference between the clusters, or the first three. */
export function featureFinding(data: ReportData): Content {
  const { features, k } = data.model;
  if (features.length < MOST_NAMED || k < 2 || isSparse(data.model)) return undefined;
  const leading: Html[] = [];
  let share = 0;
  for (const { column_name, importance } of byImportance(data).slice(0, MOST_NAMED)) {
    if (share > 0.5) break;
    leading.push(html`<b>${named(column_name)}</b>`);
    share += importance ?? 0;
  }
  const [matter, make] = leading.length === 1 ? ['matters', 'it makes'] : ['matter', 'they make'];
  return html`${listed(leading)} ${matter} most: ${make} ${percent(share)} of the difference between the clusters.`;
}

function line({ column_name, role, detail, importance }: FeatureRow, most: number): Html {
  return html`
    <tr ${importance === null && html`class="unused"`}>
      <th scope="row">${named(column_name)}</th>
      <td class="track">${importance !== null && track(importance, 0, most)}</td>
      <td class="value">${importance !== null && percent(importance)}</td>
      <td class="detail">${role}: <bdi>${shortened(detail, LONGEST_DETAIL)}</bdi></td>
    </tr>`;
}

export function featureSection(data: ReportData): Html {
  const rows = byImportance(data);
  const rest = rows.length - MOST_LISTED;
  return section('features', 'Which columns matter, and what was done to them')`
    <p class="note">
      Each column's share of the spread between the clusters' centres.
      ${rest > 0 && html`For the other ${counted(rest, 'column')}, see <code>kmeans_features</code>.`}
    </p>
    <table class="bars features">
      <tbody>${rows.slice(0, MOST_LISTED).map((row) => line(row, rows[0].importance ?? 1))}</tbody>
    </table>`;
}
