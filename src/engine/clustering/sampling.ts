import type { Divergence } from '../../divergences/divergence.js';
import { createRandom, deriveSeed } from '../math/random.js';
import { sum } from '../math/vectors.js';
import { withLocalPoints } from '../passes/local-points.js';
import type { PreparedRows, Sample } from '../passes/passes.js';
import { drawUniformly } from '../passes/sample.js';
import { objectiveOn } from './objective.js';
import { plusPlusSeeds } from './seeding.js';

/** A source of up to so many rows is not sampled, whatever k is. */
const SMALL_ROWS = 24_576;
/** A sample has a point for so many rows, or for each cluster so many points, within these limits. */
const ROWS_PER_POINT = 24;
const POINTS_PER_CLUSTER = { wanted: 256, least: 32 };
const POINTS = { least: 4_096, most: 16_384 };
/** Short rows cost less, so a sample of them may have more points, up to this many values. */
const USUAL_VALUES = 2 ** 18;
const MAX_VALUES = 2 ** 24;
const SWEEP_K = 32;
const SWEEP_POINTS = 5_000;

export function sampleSize({ rows, variances }: PreparedRows, k: number): number {
  const wanted = Math.max(POINTS.least, rows / ROWS_PER_POINT, POINTS_PER_CLUSTER.wanted * k);
  const most = Math.max(POINTS.most, USUAL_VALUES / Math.max(4, variances.length));
  const usual = rows <= SMALL_ROWS ? POINTS.most : Math.min(wanted, most);
  const size = Math.max(usual, POINTS_PER_CLUSTER.least * k);
  return Math.max(2 * k, Math.min(size, MAX_VALUES / variances.length));
}

/** Whether `drawSample` gives only some of the rows. */
export const isSampled = (rows: PreparedRows, size: number): boolean => rows.rows > 1.5 * size;

/**
 * The points to seed and refine on: all of a small source, and a coreset of a large one. A point
 * is likelier to be drawn if a rough clustering fits it badly, or puts it in a light cluster, so
 * that small and distant groups are kept (Bachem et al., "Practical Coreset Constructions", 2017).
 */
export async function drawSample(
  rows: PreparedRows,
  divergence: Divergence,
  k: number,
  seed: number,
  size: number,
): Promise<Sample> {
  if (!isSampled(rows, size)) return drawUniformly(rows, Infinity, seed);

  const pilotSize = Math.max(size / 4, 64);
  const pilot = await drawUniformly(rows, pilotSize, deriveSeed(seed, 1));
  const centers = await withLocalPoints(pilot, divergence, (local) =>
    plusPlusSeeds(
      objectiveOn(local),
      Math.min(k, pilotSize / 16),
      createRandom(deriveSeed(seed, 2)),
    ),
  );
  const { weights, costs } = await rows.measure(centers);
  const cost = sum(costs);
  return rows.sample({
    seed: deriveSeed(seed, 3),
    centers,
    base: weights.map((weight) => size / 4 / (centers.length * weight) + size / 4 / rows.weight),
    slope: cost > 0 ? size / 2 / cost : 0,
  });
}

/** A sample to fit many times over, before k is known. */
export function drawSweepSample(rows: PreparedRows, divergence: Divergence, seed: number) {
  return drawSample(rows, divergence, SWEEP_K, seed, SWEEP_POINTS);
}
