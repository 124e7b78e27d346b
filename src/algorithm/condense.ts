import type { LocalPoints } from './memory/local-points.js';
import type { Sample } from './passes.js';
import type { Random } from './random.js';
import { plusPlusSeeds } from './seeding.js';
import { indices } from './vectors.js';

const CELLS_PER_CLUSTER = 20;
const MIN_CELLS = 200;
const MIN_POINTS = 2_000;
/** In more dimensions, so few cells are nearly as wide as the clusters. */
const MAX_WIDTH = 4;
/** The cells must be this much tighter than the clusters, to stand in for the points. */
const MAX_COST_SHARE = 0.15;

/**
 * The means of many small cells, if they keep the shape of far more points. For any Bregman
 * divergence a cell costs what its mean does, plus a constant, as long as no border cuts it.
 */
export async function condense(
  local: LocalPoints,
  k: number,
  cost: number,
  random: Random,
): Promise<Sample | undefined> {
  const count = Math.max(CELLS_PER_CLUSTER * k, MIN_CELLS);
  if (local.points.length < Math.max(3 * count, MIN_POINTS) || local.points[0].length > MAX_WIDTH)
    return undefined;
  const seeds = plusPlusSeeds(local, count, random);
  const { means, weights } = await local.assign(seeds);
  // A cell's seed is about twice as far from its points as their mean is.
  if (local.cost(seeds) / 2 > MAX_COST_SHARE * cost) return undefined;
  const filled = indices(seeds.length).filter((j) => weights[j] > 0);
  return {
    points: filled.map((j) => means[j]),
    weights: Float64Array.from(filled, (j) => weights[j]),
  };
}
