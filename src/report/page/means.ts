import { isSparse } from '../../model/terms/settings.js';
import type { Dimension } from '../data/dimensions.js';
import type { ClusterProfile, Trait } from '../data/profile.js';
import type { ReportData } from '../data/report-data.js';
import { swatch } from './bars.js';
import { type Content, type Html, html, section } from './html.js';
import type { Layout } from './layout.js';
import { heading, traitValue } from './values.js';
import { amount, named } from './wording.js';

const MOST_COLUMNS = 10;
/** The shading is at its deepest this many standard deviations from the mean. */
const DEEPEST = 2;

/** The dimensions in which the clusters differ most, in the source's order. */
function mostTelling(profiles: readonly ClusterProfile[]) {
  const explained = new Map<Dimension, number>();
  for (const { traits, size, weight } of profiles) {
    for (const { dimension, z } of traits) {
      explained.set(dimension, (explained.get(dimension) ?? 0) + (weight ?? size) * z * z);
    }
  }
  const ranked = [...explained].sort((a, b) => b[1] - a[1]).slice(0, MOST_COLUMNS);
  return [...explained.keys()].filter((dimension) =>
    ranked.some(([chosen]) => chosen === dimension),
  );
}

function shaded(trait: Trait): Html {
  const hue = trait.z > 0 ? '232 130 45' : '70 120 215';
  const depth = (0.55 * Math.min(1, Math.abs(trait.z) / DEEPEST)).toFixed(2);
  return html`<td style="background:rgb(${hue}/${depth})">${traitValue(trait, trait.mean)}</td>`;
}

export function means(data: ReportData, { color }: Layout): Content {
  const { dimensions, profiles, counts, names } = data;
  const columns = mostTelling(profiles);
  if (columns.length === 0 || isSparse(data.model)) return undefined;
  const rows = profiles.filter(({ traits }) => traits.length > 0);
  const cells = (traits: readonly Trait[], cell: (trait: Trait) => Html) =>
    columns.map((column) => {
      const trait = traits.find(({ dimension }) => dimension === column);
      return trait ? cell(trait) : html`<td></td>`;
    });
  const overall = cells(
    rows.flatMap(({ traits }) => traits),
    (trait) => html`<td>${traitValue(trait, trait.overall)}</td>`,
  );
  const choice =
    columns.length < dimensions.length &&
    `Of ${amount(dimensions.length)} dimensions, these ${columns.length} tell the clusters apart best.`;
  const body = rows.map(
    ({ cluster, size, traits }) => html`
      <tr>
        <th scope="row"><a href="#cluster-${cluster}">${swatch(color(cluster))}${named(names[cluster] ?? String(cluster))}</a></th>
        <td>${amount(size)}</td>
        ${cells(traits, shaded)}
      </tr>`,
  );
  return section('means', 'Means, side by side')`
    <p class="note">Orange is above the mean of all rows, and blue is below it. ${choice}</p>
    <div class="scrolls">
      <table class="means">
        <thead>
          <tr>
            <th scope="col">Cluster</th>
            <th scope="col">Rows</th>
            ${columns.map((dimension) => html`<th scope="col">${heading(dimension)}</th>`)}
          </tr>
        </thead>
        <tbody>
          <tr class="overall">
            <th scope="row">All rows</th>
            <td>${amount(counts.rows)}</td>
            ${overall}
          </tr>
          ${body}
        </tbody>
      </table>
    </div>`;
}
