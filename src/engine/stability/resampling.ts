import { requireDivergence } from '../../model/option-rules.js';
import type { FitOptions } from '../../model/options.js';
import { findClusters } from '../clustering/search.js';
import { createRandom, deriveSeed, weightedPicker } from '../math/random.js';
import { indices, unpack, weightedVariances } from '../math/vectors.js';
import { withLocalPoints } from '../passes/local-points.js';
import { ruleFor } from '../rules/index.js';
import { SparsePasses } from '../sparse/passes.js';
import { findSparseClusters } from '../sparse/search.js';
import { pickRows, type SparseRows } from '../sparse/sparse-rows.js';
import { beginWork, type Share, type SparseWork } from '../sparse/work.js';

/** A sample of one group's points, and how the model was searched for. */
export interface Resampled {
  /** Dense points are laid end to end. */
  readonly points: Float64Array | SparseRows;
  readonly clusters: Int32Array;
  /** Each point's own weight, and how many rows it stands for. */
  readonly weights: Float64Array;
  readonly counts: Float64Array;
  readonly k: number;
  readonly divergence: string;
  readonly options: FitOptions;
}

/** What one thread does: the resamples of these numbers, in every group. */
export interface Resampling {
  readonly groups: readonly Resampled[];
  readonly numbers: readonly number[];
  readonly seed: number;
}

const alone = (async (work: SparseWork) => {
  const { run, end } = beginWork(work);
  const results = indices(work.pieces).map(run);
  end();
  return results;
}) as Share;

/** The new cluster of each of the picked points. */
async function refit(
  group: Resampled,
  picks: number[],
  weights: Float64Array,
  seed: number,
): Promise<ArrayLike<number>> {
  const { points: all, k } = group;
  const divergence = requireDivergence(group.divergence);
  const { min_size, max_size } = group.options;
  const share = picks.length / group.counts.length;
  const options = {
    ...group.options,
    seed,
    min_size: min_size && Math.floor(min_size * share),
    max_size: max_size && Math.ceil(max_size * share),
  };
  if (!(all instanceof Float64Array)) {
    const picked = pickRows(all, picks);
    picked.weights.set(weights);
    const rows = new SparsePasses(picked, 0, divergence.name, alone);
    const { centers } = await findSparseClusters({ rows, divergence, options }, k);
    return (await rows.nearest(centers)).labels;
  }
  const each = unpack(all, all.length / group.counts.length);
  const points = picks.map((p) => each[p]);
  const rule = ruleFor({ options, k, rows: points.length, divergence: divergence.name });
  return withLocalPoints({ points, weights }, divergence, async (local) => {
    const rows = { ...local.asRows(weightedVariances(points, weights)), run: local.run };
    const { centers, prices } = await findClusters({ rows, divergence, options, rule }, k);
    return local.labels(centers, prices).slice();
  });
}

/** For each cluster, its similarity to its best match on the points drawn, or NaN if none of its own was. */
async function similarities(group: Resampled, seed: number): Promise<Float64Array> {
  const { k, clusters, weights, counts, options } = group;
  if (counts.length === 0) return new Float64Array(k).fill(Number.NaN);
  // Limits on size count rows, so there each drawn point counts once, and stands for as many rows as any other.
  const countsRows = Boolean(options.min_size || options.max_size || options.balance);
  const pick = weightedPicker(
    countsRows ? counts : counts.map(() => 1),
    createRandom(seed),
  ) as () => number;
  const draws = indices(counts.length)
    .map(pick)
    .sort((a, b) => a - b);
  const times = new Float64Array(counts.length);
  for (const p of draws) times[p]++;
  const picks = [...new Set(draws)];
  const masses = Float64Array.from(
    picks,
    (p) => weights[p] * (countsRows ? 1 : counts[p] * times[p]),
  );
  const labels = await refit(group, picks, masses, seed);

  const [own, fresh, best] = indices(3).map(() => new Float64Array(k));
  const shared = new Map<number, number>();
  picks.forEach((p, at) => {
    const [mass, pair] = [weights[p] * counts[p], clusters[p] * k + labels[at]];
    own[clusters[p]] += mass;
    fresh[labels[at]] += mass;
    shared.set(pair, (shared.get(pair) ?? 0) + mass);
  });
  for (const [pair, mass] of shared) {
    const j = Math.floor(pair / k);
    best[j] = Math.max(best[j], Math.min(1, mass / (own[j] + fresh[pair % k] - mass)));
  }
  return best.map((similarity, j) => (own[j] > 0 ? similarity : Number.NaN));
}

/** For each resample and group, each cluster's Jaccard similarity. */
export async function resample({ groups, numbers, seed }: Resampling): Promise<Float64Array[][]> {
  const results = numbers.map((): Float64Array[] => []);
  for (const [at, number] of numbers.entries()) {
    for (const group of groups)
      results[at].push(await similarities(group, deriveSeed(seed, number)));
  }
  return results;
}
