import type { FitOptions } from '../../model/options.js';
import { type Random, weightedPicker } from '../math/random.js';
import { indices, products, sum } from '../math/vectors.js';
import { type LocalPoints, withLocalPoints } from '../passes/local-points.js';
import type { LloydPasses, Points } from '../passes/passes.js';
import { lloyd, startAt } from './lloyd.js';
import { type Objective, objectiveOn } from './objective.js';

/** The points' weights, but 0 for those that are cut off at these distances. */
function keptWeights(objective: Objective, distances: Float64Array): Float64Array {
  const cutoff = objective.cutoff(distances);
  const { weights } = objective.local;
  return cutoff === Infinity
    ? weights
    : weights.map((weight, i) => (distances[i] > cutoff ? 0 : weight));
}

/** Each point's distance to the nearest of the seeds so far. */
function seedDistances(objective: Objective) {
  const { local } = objective;
  const distances = new Float64Array(local.weights.length).fill(Infinity);
  return {
    distances,
    costs: () => products(distances, keptWeights(objective, distances)),
    add(seeds: Points): void {
      const added = local.nearestWithoutSums(seeds).distances;
      for (let i = 0; i < added.length; i++) distances[i] = Math.min(distances[i], added[i]);
    },
  };
}

/** A point drawn by weight. Where the rule has a cutoff, it is drawn again, among those that the first keeps. */
function drawOne(objective: Objective, random: Random): Float64Array {
  const { local, rule } = objective;
  const draw = (weights: Float64Array) =>
    local.points[(weightedPicker(weights, random) as () => number)()];
  const first = draw(local.weights);
  if (!rule.cutoff) return first;
  return draw(keptWeights(objective, local.nearestWithoutSums([first]).distances));
}

/** Weighted sampling without replacement (Efraimidis and Spirakis, 2006). */
function randomSeeds({ points, weights }: LocalPoints, k: number, random: Random): Points {
  const times = weights.map((weight) => -Math.log(1 - random()) / weight);
  const order = indices(points.length).sort((a, b) => times[a] - times[b]);
  return order.slice(0, k).map((i) => points[i]);
}

/**
 * Arthur and Vassilvitskii, "k-means++" (2007). Distances are brought up to date only once for a
 * batch of seeds, which suits the kernel; in between, rejection keeps the draws exact.
 */
export function plusPlusSeeds(objective: Objective, k: number, random: Random): Points {
  const { local, rule } = objective;
  const MAX_REJECTIONS = 16;
  // Which points are cut off changes with every seed.
  const batchSize = Math.max(rule.cutoff ? 1 : 32, k / 32);
  const near = seedDistances(objective);
  const seeds: Float64Array[] = [];
  let batch = [drawOne(objective, random)];
  while (seeds.push(...batch) < k) {
    near.add(batch);
    batch = [];
    const pick = weightedPicker(near.costs(), random);
    if (!pick) break;
    const wanted = Math.min(batchSize, k - seeds.length);
    for (let rejections = 0; batch.length < wanted && rejections < MAX_REJECTIONS; ) {
      const i = pick();
      const point = local.points[i];
      const threshold = random() * near.distances[i];
      const accepted = batch.every((seed) => local.divergence.distance(point, seed) > threshold);
      if (accepted) batch.push(point);
      rejections = accepted ? 0 : rejections + 1;
    }
  }
  return seeds;
}

/** Bahmani et al., "Scalable K-Means++" (2012): oversample by cost, then cluster the candidates. */
async function parallelSeeds(objective: Objective, k: number, rounds: number, random: Random) {
  const { local } = objective;
  const { points, weights, divergence } = local;
  const oversampling = 2 * k;
  // With about as many candidates as points, the last step is all that is left to do.
  if (oversampling * rounds >= points.length) return plusPlusSeeds(objective, k, random);

  const near = seedDistances(objective);
  let drawn = [drawOne(objective, random)];
  const candidates = [...drawn];
  for (let round = 0; round < rounds || candidates.length < k; round++) {
    if (drawn.length > 0) near.add(drawn);
    const costs = near.costs();
    const total = sum(costs);
    if (total === 0) break;
    drawn = points.filter((_, i) => random() * total < oversampling * costs[i]);
    for (const point of drawn) candidates.push(point);
  }

  const shares = new Float64Array(candidates.length);
  const { labels } = local.nearestWithoutSums(candidates);
  for (let i = 0; i < labels.length; i++) shares[labels[i]] += weights[i];
  return withLocalPoints({ points: candidates, weights: shares }, divergence, async (reduced) => {
    const settings = { divergence, maxIterations: 10, empty: 'reseed' } as const;
    const seeds = plusPlusSeeds(objectiveOn(reduced), k, random);
    return (await lloyd(reduced.passes, startAt(seeds), settings)).centers;
  });
}

/** Up to k distinct starting centres: fewer only if there are fewer distinct points. */
export async function seedCenters(
  objective: Objective,
  k: number,
  { init, init_steps: rounds }: Pick<FitOptions, 'init' | 'init_steps'>,
  random: Random,
): Promise<Points> {
  const { local } = objective;
  if (local.points.length <= k) return local.points;
  if (init === 'random') return randomSeeds(local, k, random);
  if (init === 'k-means++') return plusPlusSeeds(objective, k, random);
  return parallelSeeds(objective, k, rounds, random);
}

/** Adds the farthest rows, up to k centres. A sample can hold fewer distinct points than the rows do. */
export const filledUp = async (rows: LloydPasses, centers: Points, k: number): Promise<Points> =>
  centers.length < k
    ? [...centers, ...(await rows.farthest(centers, k - centers.length))]
    : centers;
