import * as Plot from '@observablehq/plot';
import type { ClusterCount } from '../data/counts.js';
import type { ReportData } from '../data/report-data.js';
import { bars, clusterBar } from './bars.js';
import { axisFor, chart, wholeTicks } from './chart.js';
import { type Html, section } from './html.js';
import type { Layout } from './layout.js';
import { counted, percent } from './wording.js';

const MOST_ROWS_OF_BARS = 20;
const MOST_TICKS = 25;

function sizeChart({ profiles, counts }: ReportData, layout: Layout): Html {
  if (profiles.length <= MOST_ROWS_OF_BARS) {
    const text = (size: number) => `${counted(size, 'row')}, ${percent(size / counts.rows)}`;
    return bars(profiles.map(({ cluster, size }) => clusterBar(cluster, size, text(size), layout)));
  }
  const fill = ({ cluster }: ClusterCount) => layout.color(cluster);
  const stride = 5 * Math.ceil(profiles.length / MOST_TICKS / 5);
  const ticks = profiles.filter((_, i) => profiles.length <= MOST_TICKS || i % stride === 0);
  return chart('The number of rows in each cluster', {
    width: 992,
    color: { type: 'identity' },
    height: 200,
    marginLeft: axisFor(profiles.map(({ size }) => size)).margin,
    x: { label: 'Cluster', type: 'band', ticks: ticks.map(({ cluster }) => cluster) },
    y: { label: 'Rows', grid: true, tickFormat: wholeTicks },
    marks: [Plot.barY(profiles, { x: 'cluster', y: 'size', fill })],
  });
}

export const sizes = (data: ReportData, layout: Layout): Html => section('sizes', 'Sizes')`
  <figure>${sizeChart(data, layout)}</figure>`;
