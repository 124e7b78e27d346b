// How the source differs from the rows that the model was fitted on, or from a reference.
import { groupText } from '../../api/group-labels.js';
import type { DriftRow } from '../../api/understanding-types.js';
import { sum } from '../../engine/math/vectors.js';
import { clusterNames } from '../../model/names.js';
import type { Drift } from '../data/drift.js';
import type { ReportData } from '../data/report-data.js';
import { MUTED, track } from './bars.js';
import { type Content, type Html, html, section } from './html.js';
import type { Layout } from './layout.js';
import { amount, named, percent, shortened } from './wording.js';

const MOST_IN_ALERT = 5;
const MOST_LISTED = 100;
const MOST_SHARES = 20;
const LONGEST_DETAIL = 200;

const earlierRows = ({ hasReference }: Drift) =>
  hasReference ? 'the reference' : 'those that the model was fitted on';

function subjectOf({ subject, feature }: DriftRow): Content {
  if (feature !== null) return named(feature);
  return subject === 'shares' ? 'Sizes' : 'Fit';
}

const detailOf = ({ detail }: DriftRow) => html`<bdi>${shortened(detail, LONGEST_DETAIL)}</bdi>`;

function alertLine(row: DriftRow): Html {
  const group = groupText(row);
  const subject =
    row.subject === 'distances' ? 'Rows ' : row.feature !== null && html`${named(row.feature)}: `;
  return html`<li>${group && html`Where ${named(group)}: `}${subject}${detailOf(row)}</li>`;
}

/** Each cluster's share of the fitted rows and of these, from the largest change on. */
function changesOf({ model, counts, drift }: ReportData) {
  const fitted = sum(model.sizes);
  if (fitted === 0 || drift?.hasReference) return [];
  return counts.clusters
    .map(({ cluster, size }) => ({
      cluster,
      before: model.sizes[cluster] / fitted,
      now: size / counts.rows,
    }))
    .sort((a, b) => Math.abs(b.now - b.before) - Math.abs(a.now - a.before));
}

/** `kmeans_drift` names one cluster, which may be one that shrank. This names the one that grew most. */
function growth(data: ReportData, { detail }: DriftRow): Content {
  const grown = changesOf(data).find(({ before, now }) => now > before);
  if (!grown) return undefined;
  const name = clusterNames(data.model)[grown.cluster];
  if (detail.startsWith(`${name}: `)) return undefined;
  return html`<li>${named(name)}: ${percent(grown.before)} of rows, now ${percent(grown.now)}</li>`;
}

/** The first thing on the page, if the rows have drifted. The clusters' shares lead it. */
export function driftAlert(drift?: Drift, data?: ReportData): Content {
  const isOfShares = ({ subject }: DriftRow) => Number(subject === 'shares');
  const drifted = drift?.rows
    .filter((row) => row.drifted)
    .sort((a, b) => isOfShares(b) - isOfShares(a));
  if (!drift || !drifted?.length) return undefined;
  const rest = drifted.length - MOST_IN_ALERT;
  return html`
    <div class="alert">
      <p><b>These rows have drifted from ${earlierRows(drift)}.</b></p>
      <ul>
        ${data && drifted[0].subject === 'shares' && growth(data, drifted[0])}
        ${drifted.slice(0, MOST_IN_ALERT).map(alertLine)}
        ${rest > 0 && html`<li>and ${amount(rest)} more</li>`}
      </ul>
      <p>The clusters may no longer describe them. Find the cause, or fit again.</p>
    </div>`;
}

export function driftFinding({ drift }: ReportData): Content {
  if (!drift || drift.rows.some(({ drifted }) => drifted)) return undefined;
  const isCompared = drift.rows.some(
    ({ subject, score }) => subject === 'shares' && score !== null,
  );
  return isCompared && `There is no sign that these rows have drifted from ${earlierRows(drift)}.`;
}

/** Each cluster's share of the fitted rows above its share of these, for those that changed most. */
function shares(data: ReportData, { name, color }: Layout): Content {
  const changes = changesOf(data).slice(0, MOST_SHARES);
  if (changes.length === 0) return undefined;
  const most = Math.max(...changes.flatMap(({ before, now }) => [before, now]));
  const rows = changes.map(
    ({ cluster, before, now }) => html`
      <tr>
        <th scope="row">${named(name(cluster))}</th>
        <td class="track">${track(before, 0, most, MUTED)}${track(now, 0, most, color(cluster))}</td>
        <td class="value"><small>${percent(before)} →</small> ${percent(now)}</td>
      </tr>`,
  );
  return html`
    <p class="note">Each cluster's share of the fitted rows in grey, and of these rows in colour.</p>
    <table class="bars shares"><tbody>${rows}</tbody></table>`;
}

function checks(rows: readonly DriftRow[]): Html {
  const lines = rows
    .slice(0, MOST_LISTED)
    .map((row) => html`<tr><th scope="row">${subjectOf(row)}</th><td>${detailOf(row)}</td></tr>`);
  return html`<table class="checks"><tbody>${lines}</tbody></table>`;
}

export function driftSection(data: ReportData, layout: Layout): Content {
  const { drift } = data;
  if (!drift) return undefined;
  const [drifted, steady] = [true, false].map((is) =>
    drift.rows.filter((row) => row.drifted === is),
  );
  return section('drift', 'What has changed')`
    ${shares(data, layout)}
    ${drifted.length > 0 && html`<h3>Large changes, beyond chance</h3>${checks(drifted)}`}
    ${steady.length > 0 && html`<details><summary>Checks that found no drift</summary>${checks(steady)}</details>`}`;
}
