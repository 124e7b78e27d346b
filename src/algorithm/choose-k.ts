import { type LocalPoints, withLocalPoints } from './memory/local-points.js';
import type { PreparedRows } from './passes.js';
import { drawSample } from './sampling.js';
import { divergenceSilhouette } from './scores.js';
import { findClusters, report, type Search } from './search.js';
import { sum } from './vectors.js';

export interface Scored {
  readonly k: number;
  readonly silhouette_divergence: number | null;
}

const FIRST_LIMIT = 10;
const LAST_LIMIT = 100;
/** The sample is drawn to suit this many clusters, since k is not yet known. */
export const TYPICAL_K = 32;

/** The highest silhouette by the divergence; of equals, the lowest k. */
export function recommended<Row extends Scored>(rows: readonly Row[]): Row {
  const score = (row: Row) => row.silhouette_divergence ?? -Infinity;
  return rows
    .toSorted((a, b) => a.k - b.k)
    .reduce((best, row) => (score(row) > score(best) ? row : best));
}

/** Scores k from 2 to 10, and doubles the limit while the best k is in the top third of the range. */
export async function widen<Row extends Scored>(most: number, score: (k: number) => Promise<Row>) {
  const rows: Row[] = [];
  const end = Math.min(most, LAST_LIMIT);
  let k = Math.min(2, end);
  for (let limit = FIRST_LIMIT; k <= end; limit *= 2) {
    for (; k <= Math.min(limit, end); k++) rows.push(await score(k));
    if (recommended(rows).k <= (2 * limit) / 3) break;
  }
  return rows;
}

/** A sample in the place of the rows that it was drawn from. */
export function standIn(local: LocalPoints, { variances }: PreparedRows): PreparedRows {
  const { measure, farthest, sample, points, weights } = local;
  const assign = local.assign.bind(local);
  const facts = { rows: points.length, skipped: 0, weight: sum(weights), variances };
  return { assign, measure, farthest, sample, ...facts };
}

/** The k of `k := 'auto'`: the sweep's pick, made on the sample. */
export async function chooseK(search: Search): Promise<number> {
  const { rows, divergence, options } = search;
  const sample = await drawSample(rows, divergence, TYPICAL_K, options.seed);
  return withLocalPoints(sample, divergence, async (local) => {
    const scored = await widen(local.points.length, async (k) => {
      report(search, { phase: 'sweeping', done: k });
      const clustering = await findClusters({ rows: standIn(local, rows), divergence, options }, k);
      const rowWeight = rows.weight / rows.rows;
      const score = await divergenceSilhouette(local.run, divergence, clustering, rowWeight);
      return { k, silhouette_divergence: score };
    });
    return recommended(scored).k;
  });
}
