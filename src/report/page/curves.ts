import * as Plot from '@observablehq/plot';
import type { ListFeature } from '../data/lists.js';
import type { Trait } from '../data/profile.js';
import type { ReportData } from '../data/report-data.js';
import { clusterLabel } from './bars.js';
import { axisFor, chart, INK, wholeTicks } from './chart.js';
import { type Content, type Html, html, section } from './html.js';
import type { Layout } from './layout.js';
import { amount, named, shortened } from './wording.js';

/** There are no more colours than this. */
const MOST_LINES = 10;
const MOST_CURVES = 6;
const MOST_POINTS = 1_000;

/** A long list is drawn by the means of runs of its items. */
function pointsOf(traits: readonly Trait[], of: 'mean' | 'overall'): [number, number][] {
  const stride = Math.ceil(traits.length / MOST_POINTS);
  return Array.from({ length: Math.ceil(traits.length / stride) }, (_, p) => {
    const run = traits.slice(p * stride, (p + 1) * stride);
    return [p * stride + 1, run.reduce((sum, trait) => sum + trait[of] / run.length, 0)];
  });
}

function figure({ column, lines }: ListFeature, { counts }: ReportData, layout: Layout): Html {
  const sizeOf = ({ cluster }: { cluster: number }) => counts.clusters[cluster].size;
  const shown = lines
    .toSorted((a, b) => sizeOf(b) - sizeOf(a))
    .slice(0, MOST_LINES)
    .map(({ cluster, traits }) => ({ cluster, points: pointsOf(traits, 'mean') }));
  const { tickFormat, margin } = axisFor(shown.flatMap(({ points }) => points.map(([, y]) => y)));
  const drawing = (width: number) =>
    chart(`Each cluster's mean of ${shortened(column)}, item by item`, {
      width,
      height: 300,
      marginLeft: margin,
      x: { label: 'Position in the list', labelArrow: false, tickFormat: wholeTicks },
      y: { label: shortened(column), labelArrow: false, tickFormat, grid: true, nice: true },
      marks: [
        Plot.line(pointsOf(lines[0].traits, 'overall'), { stroke: INK, strokeDasharray: '2 4' }),
        ...shown.map(({ cluster, points }) =>
          Plot.line(points, { stroke: layout.color(cluster), strokeWidth: 2.5 }),
        ),
      ],
    });
  const rest =
    shown.length < lines.length && `Drawn are the largest ${amount(shown.length)} clusters.`;
  return html`
    <ul class="legend">${shown.map(({ cluster }) => html`<li>${clusterLabel(cluster, layout)}</li>`)}</ul>
    <div class="wide">${drawing(992)}</div>
    <div class="narrow">${drawing(400)}</div>
    <p class="note">Each cluster's mean of ${named(column)}. The dotted line is that of all rows. ${rest}</p>`;
}

export function curves(data: ReportData, layout: Layout): Content {
  const drawn = data.lists.filter(({ kind }) => kind === 'curve').slice(0, MOST_CURVES);
  if (drawn.length === 0) return undefined;
  return section('curves', 'The shape of each cluster')`
    ${drawn.map((list) => figure(list, data, layout))}`;
}
