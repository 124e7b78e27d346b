// Lloyd, "Least Squares Quantization in PCM" (1982).
import type { Divergence } from '../../divergences/divergence.js';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { normalize, weightedMean } from '../math/vectors.js';
import type { Assignment, Passes, Points } from '../passes/passes.js';

export interface LloydSettings {
  readonly divergence: Divergence;
  readonly maxIterations: number;
  /** The run has converged once no centre moves farther than this. */
  readonly threshold: number;
  readonly empty: 'reseed' | 'drop';
}

/** A run, between two iterations. */
export interface LloydState {
  readonly centers: Points;
  /** For each iteration: the `costLevel` that it began at, and the largest move of a centre. */
  readonly steps: { readonly level: number; readonly movement: number }[];
  readonly converged: boolean;
}

export const startAt = (centers: Points): LloydState => ({ centers, steps: [], converged: false });

/**
 * The cost of an assignment, less a constant of the data. It follows from the clusters' means
 * alone, so rows that the kernel's bounds skip need not be read for it.
 */
export function costLevel(divergence: Divergence, centers: Points, assignment: Assignment): number {
  const { weights, means } = assignment;
  const overall = weightedMean(means, weights);
  return means.reduce((level, mean, j) => {
    if (weights[j] === 0) return level;
    const gain = divergence.distance(mean, overall) - divergence.distance(mean, centers[j]);
    return level - weights[j] * gain;
  }, 0);
}

/** The centre for a cluster with this mean, or `previous` if the mean has no direction. */
export function centerFor(divergence: Divergence, mean: Float64Array, previous: Float64Array) {
  if (divergence.normalize !== 'length') return mean;
  const center = mean.slice();
  return normalize(center, 'length') ? center : previous;
}

async function iterate(passes: Passes, state: LloydState, settings: LloydSettings) {
  const { divergence } = settings;
  const assignment = await passes.assign(state.centers);
  const { weights, means } = assignment;
  const empty = weights.filter((weight) => weight === 0).length;
  const reseeds = empty > 0 && settings.empty === 'reseed';
  const replacements = reseeds ? [...(await passes.farthest(state.centers, empty))] : [];

  const centers: Float64Array[] = [];
  let largest = 0;
  state.centers.forEach((previous, j) => {
    const center =
      weights[j] > 0 ? centerFor(divergence, means[j], previous) : replacements.shift();
    if (!center) return;
    centers.push(center);
    largest = Math.max(largest, squaredEuclidean.distance(center, previous));
  });
  const movement = Math.sqrt(largest);
  state.steps.push({ level: costLevel(divergence, state.centers, assignment), movement });
  // Sums do not depend on order, so when no row changes cluster the movement is exactly 0.
  return { centers, steps: state.steps, converged: empty === 0 && movement <= settings.threshold };
}

/** Iterates until convergence or the limit of iterations. It appends to `start.steps`. */
export async function lloyd(
  passes: Passes,
  start: LloydState,
  settings: LloydSettings,
  afterIteration?: (state: LloydState) => void | Promise<void>,
): Promise<LloydState> {
  let state = start;
  while (!state.converged && state.steps.length < settings.maxIterations) {
    state = await iterate(passes, state, settings);
    await afterIteration?.(state);
  }
  return state;
}
