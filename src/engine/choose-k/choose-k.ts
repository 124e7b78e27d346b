import { drawSweepSample } from '../clustering/sampling.js';
import { findClusters, report, type Search } from '../clustering/search.js';
import { sum } from '../math/vectors.js';
import { type LocalPoints, withLocalPoints } from '../passes/local-points.js';
import type { PreparedRows } from '../passes/passes.js';
import { recommended, varianceRatio, widen } from './k-rule.js';
import { divergenceSilhouette } from './scores.js';

/** Lets a sample stand for the rows that it was drawn from. */
export function asRows(local: LocalPoints, { variances }: PreparedRows): PreparedRows {
  const { measure, farthest, sample, points, weights } = local;
  const assign = local.assign.bind(local);
  const facts = { rows: points.length, skipped: 0, weight: sum(weights), variances };
  return { assign, measure, farthest, sample, ...facts };
}

/** The k of `k := 'auto'`: the sweep's pick, made on the sample. */
export async function chooseK(search: Search): Promise<number> {
  const { rows, divergence, options } = search;
  const sample = await drawSweepSample(rows, divergence, options.seed);
  return withLocalPoints(sample, divergence, async (local) => {
    const points = asRows(local, rows);
    const ratioOf = await varianceRatio(points, divergence, sample.points[0]);
    const rowWeight = rows.weight / rows.rows;
    const scored = await widen({ rows: rows.rows, distinct: points.rows }, async (k) => {
      report(search, { phase: 'sweeping', done: k - 1 });
      const clustering = await findClusters({ rows: points, divergence, options }, k);
      return {
        k,
        ratio: ratioOf(k, clustering.cost, rows.rows),
        silhouette_divergence: await divergenceSilhouette(
          local.run,
          divergence,
          clustering,
          rowWeight,
        ),
      };
    });
    return recommended(scored).k;
  });
}
