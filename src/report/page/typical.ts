import type { ReportData } from '../data/report-data.js';
import { clusterLabel } from './bars.js';
import { type Content, html, section } from './html.js';
import type { Layout } from './layout.js';
import { counted, named } from './wording.js';

/** A value longer than this is prose, and wraps. */
const LONGEST_UNBROKEN = 40;

function cell(value: string | null): Content {
  if (value === null) return html`<td></td>`;
  const text = html`<bdi>${value}</bdi>`;
  return value.length > LONGEST_UNBROKEN
    ? html`<td class="prose">${text}</td>`
    : html`<td>${text}</td>`;
}

export function typicalSection({ typical }: ReportData, layout: Layout): Content {
  if (!typical) return undefined;
  const { columns, omitted, clusters } = typical;
  const tables = clusters.map(
    ({ cluster, rows }) => html`
      <h3>${clusterLabel(cluster, layout)}</h3>
      <div class="scrolls">
        <table class="rows">
          <thead><tr>${columns.map((name) => html`<th scope="col">${named(name)}</th>`)}</tr></thead>
          <tbody>${rows.map((row) => html`<tr>${row.map(cell)}</tr>`)}</tbody>
        </table>
      </div>`,
  );
  return section('typical', 'Typical rows')`
    <p class="note">
      The rows nearest to each cluster's centre, the nearest first.
      ${omitted > 0 && `They are shown without ${counted(omitted, 'column')}.`}
    </p>
    ${tables}`;
}
