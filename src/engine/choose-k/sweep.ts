import { limits } from '../../model/limits.js';
import type { SweepRow } from '../../model/sweep.js';
import type { Clustering } from '../clustering/clustering.js';
import { objectiveOn } from '../clustering/objective.js';
import { notify } from '../clustering/progress.js';
import { drawSweepSample } from '../clustering/sampling.js';
import { findClusters } from '../clustering/search.js';
import type { Search } from '../clustering/search-request.js';
import { createRandom, deriveSeed } from '../math/random.js';
import { indices } from '../math/vectors.js';
import { withLocalPoints } from '../passes/local-points.js';
import { memoryPasses } from '../passes/memory-passes.js';
import type { PreparedRows, Sample } from '../passes/passes.js';
import type { Run } from '../passes/visitor.js';
import { scorerOn } from './choose-k.js';
import { recommended, type Scored, varianceRatio, widen } from './k-rule.js';
import { unround } from './rounding.js';
import { scoresOf, silhouettes } from './scores.js';

const FOLDING = 3;

function part({ points, weights }: Sample, chosen: number[]): Sample {
  return {
    points: chosen.map((i) => points[i]),
    weights: Float64Array.from(chosen, (i) => weights[i]),
  };
}

/** The cost of each fold under the centres fitted without it, summed. Equal rows share a fold. */
async function heldOutCost(search: Search, sample: Sample, folds: number, k: number) {
  const { divergence, options } = search;
  if (sample.points.length < folds) return null;
  const random = createRandom(deriveSeed(options.seed, FOLDING));
  const draws = sample.points.map(random);
  const shuffled = indices(draws.length).sort((a, b) => draws[a] - draws[b]);
  let cost = 0;
  for (const fold of indices(folds)) {
    const training = shuffled.filter((_, at) => at % folds !== fold);
    const heldOut = shuffled.filter((_, at) => at % folds === fold);
    const { centers } = await withLocalPoints(part(sample, training), divergence, (local) =>
      findClusters({ rows: local.asRows(search.rows.variances), divergence, options }, k),
    );
    cost += await withLocalPoints(part(sample, heldOut), divergence, (local) =>
      objectiveOn(local).cost(centers),
    );
  }
  return cost;
}

/** Fits and scores each k, on rows that are read once. */
export async function sweep(
  search: Search & { rows: PreparedRows & { run: Run } },
  ks: readonly number[] | 'auto',
  folds?: number,
): Promise<SweepRow[]> {
  const { rows, divergence, options } = search;
  const sample = await drawSweepSample(rows, divergence, options.seed);
  const ratioOf = await varianceRatio(rows, divergence, sample.points[0]);
  const unrounded = await unround(sample, search);
  const clusterings: Clustering[] = [];
  const scored: (Scored & Omit<SweepRow, 'silhouette' | 'recommended'>)[] = [];

  /** Adds a row, and returns the scores that the recommendation goes by. */
  async function score(k: number): Promise<Scored> {
    const total = ks === 'auto' ? undefined : ks.length;
    notify(search, { phase: 'sweeping', done: clusterings.length, total });
    const clustering = await findClusters({ rows, divergence, options }, k);
    const row = {
      k,
      ratio: ratioOf(k, clustering.cost, rows.rows),
      n_rows: rows.rows,
      cost: clustering.cost,
      ...(await scoresOf(rows.run, divergence, clustering)),
      heldout_cost: folds ? await heldOutCost(search, sample, folds, k) : null,
    };
    clusterings.push(clustering);
    scored.push(row);
    if (!unrounded) return row;
    if (k > sample.points.length) return { ...row, ratio: 0, silhouette_divergence: null };
    return withLocalPoints(unrounded, divergence, async (local) =>
      (await scorerOn(local, search))(k),
    );
  }

  const extent = { rows: rows.rows, distinct: sample.points.length };
  const judged = ks === 'auto' ? await widen(extent, score) : [];
  if (ks !== 'auto') for (const k of ks) judged.push(await score(k));

  const rate = rows.rows <= limits.silhouetteRows ? Infinity : limits.silhouetteRows / rows.rows;
  const request = { seed: options.seed, base: Float64Array.of(rate), slope: 0 };
  const paired = await memoryPasses(rows.run, { unweighted: true }).sample(request);
  const scores = await withLocalPoints(paired, divergence, (local) =>
    silhouettes(local, clusterings),
  );
  const best = judged.indexOf(recommended(judged));
  return scored.map((row, i) => ({ ...row, silhouette: scores[i], recommended: i === best }));
}
