import { format, warnings } from '../../model/messages.js';
import { notify } from '../clustering/progress.js';
import { drawSweepSample } from '../clustering/sampling.js';
import { findClusters } from '../clustering/search.js';
import type { Search } from '../clustering/search-request.js';
import { type LocalPoints, withLocalPoints } from '../passes/local-points.js';
import {
  clearest,
  isWellSeparated,
  recommended,
  type Scored,
  varianceRatio,
  widen,
} from './k-rule.js';
import { resemblesNoise } from './noise.js';
import { unround } from './rounding.js';
import { divergenceSilhouette } from './scores.js';

/** Scores a k on points that stand for the search's rows. */
export async function scorerOn(local: LocalPoints, { rows, divergence, options }: Search) {
  const points = local.asRows(rows.variances);
  const ratioOf = await varianceRatio(points, divergence, local.points[0]);
  const rowWeight = rows.weight / rows.rows;
  return async (k: number): Promise<Scored> => {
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
  };
}

/** The k that a sweep of a sample would pick, and under `k := 'auto'` a warning if the data is noise. */
export async function chooseK(
  search: Search,
  ks: readonly number[] | 'auto' = 'auto',
): Promise<{ k: number; warning?: string }> {
  const { rows, divergence, options } = search;
  const sample = await drawSweepSample(rows, divergence, options.seed);
  const unrounded = await unround(sample, search);
  return withLocalPoints(unrounded ?? sample, divergence, async (local) => {
    const score = await scorerOn(local, search);
    if (ks !== 'auto') {
      const scored: Scored[] = [];
      for (const k of ks) {
        notify(search, { phase: 'sweeping', done: scored.length, total: ks.length });
        const isTooMany = unrounded && k > sample.points.length;
        const unscored = { k, n_rows: rows.rows, ratio: 0, silhouette_divergence: null };
        scored.push(isTooMany ? unscored : await score(k));
      }
      return { k: recommended(scored).k };
    }
    const scored = await widen({ rows: rows.rows, distinct: sample.points.length }, (k) => {
      notify(search, { phase: 'sweeping', done: k - 1 });
      return score(k);
    });
    const { k } = recommended(scored);
    const isTested = k > 1 && !scored.some(isWellSeparated);
    const points = { ...search, rows: local.asRows(rows.variances) };
    const isNoise = isTested && (await resemblesNoise(points, rows.rows, [k, clearest(scored).k]));
    return isNoise ? { k, warning: format(warnings.noClusters, k) } : { k };
  });
}
