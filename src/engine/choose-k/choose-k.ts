import { drawSweepSample } from '../clustering/sampling.js';
import { findClusters, notify, type Search } from '../clustering/search.js';
import { withLocalPoints } from '../passes/local-points.js';
import { clearest, isWellSeparated, recommended, varianceRatio, widen } from './k-rule.js';
import { resemblesNoise } from './noise.js';
import { divergenceSilhouette } from './scores.js';

/** The k of `k := 'auto'`, as a sweep of a sample would pick it, and whether the data is noise. */
export async function chooseK(search: Search): Promise<{ k: number; isNoise: boolean }> {
  const { rows, divergence, options } = search;
  const sample = await drawSweepSample(rows, divergence, options.seed);
  return withLocalPoints(sample, divergence, async (local) => {
    const points = local.asRows(rows.variances);
    const ratioOf = await varianceRatio(points, divergence, sample.points[0]);
    const rowWeight = rows.weight / rows.rows;
    const scored = await widen({ rows: rows.rows, distinct: points.rows }, async (k) => {
      notify(search, { phase: 'sweeping', done: k - 1 });
      const clustering = await findClusters({ rows: points, divergence, options }, k);
      return {
        k,
        n_rows: rows.rows,
        ratio: ratioOf(k, clustering.cost, rows.rows),
        silhouette_divergence: await divergenceSilhouette(
          local.run,
          divergence,
          clustering,
          rowWeight,
        ),
      };
    });
    const { k } = recommended(scored);
    const isTested = k > 1 && !scored.some(isWellSeparated);
    const ks = [k, clearest(scored).k];
    const isNoise = isTested && (await resemblesNoise({ ...search, rows: points }, rows.rows, ks));
    return { k, isNoise };
  });
}
