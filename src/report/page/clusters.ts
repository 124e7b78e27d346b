import * as Plot from '@observablehq/plot';
import { findDivergence } from '../../divergences/registry.js';
import type { ClusterCount } from '../data/counts.js';
import type { ClusterProfile } from '../data/profile.js';
import type { ReportData } from '../data/report-data.js';
import { axisFor, chart, wholeTicks } from './chart.js';
import { type Html, html } from './html.js';
import type { Layout } from './layout.js';
import { sentence } from './sentence.js';
import { backdrop, thumbnail } from './thumbnail.js';
import { amount, counted, percent } from './wording.js';

const MOST_ROWS_OF_BARS = 12;
const MOST_TICKS = 25;

export const swatch = (color: string): Html =>
  html`<span class="swatch" style="background:${color}"></span>`;

function sizeChart({ profiles, counts }: ReportData, { color }: Layout): Html {
  const description = 'The number of rows in each cluster';
  const fill = ({ cluster }: ClusterCount) => color(cluster);
  const shared = { width: 992, color: { type: 'identity' } } as const;
  if (profiles.length <= MOST_ROWS_OF_BARS) {
    const text = ({ size }: ClusterCount) =>
      `${counted(size, 'row')}, ${percent(size / counts.rows)}`;
    const position = { x: 'size', y: 'cluster' };
    return chart(description, {
      ...shared,
      height: 26 * profiles.length + 8,
      marginTop: 4,
      marginBottom: 4,
      marginLeft: 72,
      marginRight: 170,
      x: { axis: null },
      y: { label: null, tickSize: 0, tickFormat: (cluster) => `Cluster ${cluster}`, padding: 0.25 },
      marks: [
        Plot.barX(profiles, { ...position, fill }),
        Plot.text(profiles, { ...position, text, textAnchor: 'start', dx: 8 }),
      ],
    });
  }
  const stride = 5 * Math.ceil(profiles.length / MOST_TICKS / 5);
  const ticks = profiles.filter((_, i) => profiles.length <= MOST_TICKS || i % stride === 0);
  return chart(description, {
    ...shared,
    height: 200,
    marginLeft: axisFor(profiles.map(({ size }) => size)).margin,
    x: { label: 'Cluster', type: 'band', ticks: ticks.map(({ cluster }) => cluster) },
    y: { label: 'Rows', grid: true, tickFormat: wholeTicks },
    marks: [Plot.barY(profiles, { x: 'cluster', y: 'size', fill })],
  });
}

function card(profile: ClusterProfile, { counts }: ReportData, layout: Layout): Html {
  const { cluster, size, weight } = profile;
  const ofWeight = weight !== null && `, ${percent(weight / counts.weight)} of the weight`;
  return html`
    <article id="cluster-${cluster}">
      <header>
        <div>
          <h3>${swatch(layout.color(cluster))}Cluster ${cluster}</h3>
          <p class="size">${counted(size, 'row')} (${percent(size / counts.rows)})${ofWeight}</p>
        </div>
        ${thumbnail(cluster, layout)}
      </header>
      <p class="sentence">${sentence(profile, counts.rows)}</p>
    </article>`;
}

export function clusters(data: ReportData, layout: Layout): Html {
  const { model, profiles, projection, counts } = data;
  const isPartial = profiles.length < model.k;
  const byProportion = Boolean(findDivergence(model.divergence)?.normalize);
  return html`
    <section id="clusters">
      <h2>What sets each cluster apart</h2>
      <p class="note">
        Each cluster's ${counts.isWeighted && 'weighted '}means against those of all rows, in the
        source's units, with the largest differences first.
        ${byProportion && 'This model groups rows by their proportions, whatever their totals.'}
        ${isPartial && `Shown are the largest ${profiles.length} of ${amount(model.k)} clusters.`}
      </p>
      ${backdrop(projection.points, layout)}
      <div class="cards">${profiles.map((profile) => card(profile, data, layout))}</div>
    </section>
    <section id="sizes">
      <h2>Sizes</h2>
      <figure>${sizeChart(data, layout)}</figure>
    </section>`;
}
