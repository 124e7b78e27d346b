import type { SweepRow } from '../../model/sweep.js';
import { isSparse } from '../../model/terms/settings.js';
import type { ReportData } from '../data/report-data.js';
import type { NoSweep, Sweep } from '../data/sweep.js';
import { type Content, html, section } from './html.js';
import { lineChart } from './line-chart.js';
import { amount, counted, roughly } from './wording.js';

const excuses: Record<NoSweep, string> = {
  'few rows': 'There are too few rows to compare other numbers of clusters.',
  'too slow':
    'With this many clusters and dimensions a comparison would take long, so none was run. ' +
    'kmeans_sweep runs one.',
  'unknown transform':
    'The model does not record how its features were scaled or reduced, so no fit with another ' +
    'number of clusters would be comparable.',
};

function verdict(rows: readonly SweepRow[], k: number): Content {
  const best = rows.find((row) => row.recommended);
  if (!best) return undefined;
  const opening = `Of the numbers tried, the sweep recommends ${amount(best.k)}`;
  if (best.k === k) return `${opening}, which is what this model has.`;
  return `${opening}. This model has ${amount(k)}.`;
}

const MEASURES = [
  {
    column: 'calinski_harabasz',
    yLabel: 'Calinski-Harabasz',
    caption: 'Higher is better. A clear peak marks a natural number of clusters.',
  },
  {
    column: 'silhouette_divergence',
    yLabel: 'Silhouette by divergence',
    caption: 'Higher is better, though it favours few clusters where some lie far apart.',
  },
  {
    column: 'davies_bouldin',
    yLabel: 'Davies-Bouldin',
    caption: 'Lower is better. It rises where a natural cluster is cut in two.',
  },
  {
    column: 'cost',
    yLabel: 'Cost',
    caption: 'More clusters cost less. Look for the bend after which they gain little.',
  },
] as const;

function comparison({ rows, sampleSize, isRough }: Sweep, { model, counts }: ReportData): Content {
  const mark = { x: model.k, label: 'this model' };
  // The other scores of sparse rows say nothing of k, and the sweep goes by the bend.
  const measures = MEASURES.filter(({ column }) => column === 'cost' || !isSparse(model));
  const figures = measures.map(({ column, yLabel, caption }) => {
    const points = rows.flatMap(({ k, [column]: y }) => (y == null ? [] : [[k, y] as const]));
    if (points.length === 0) return undefined;
    const drawing = lineChart({ xLabel: 'Number of clusters', yLabel, points, mark });
    return html`<figure>${drawing}<figcaption>${caption}</figcaption></figure>`;
  });
  const sampled =
    sampleSize &&
    `Each was fitted on the same seeded sample, ${roughly(sampleSize)} of the ` +
      `${counted(counts.rows, 'row')}, so costs are the sample's and rare clusters can be missed.`;
  const rough = isRough && 'These fits were not refined, so small differences may be chance.';
  return html`
    <p>${verdict(rows, model.k)} ${sampled} ${rough}</p>
    <div class="pair">${figures}</div>`;
}

export function sweepSection(data: ReportData): Content {
  const { sweep } = data;
  if (!sweep) return undefined;
  return section('sweep', 'How many clusters')`
    ${typeof sweep === 'string' ? html`<p>${excuses[sweep]}</p>` : comparison(sweep, data)}`;
}
