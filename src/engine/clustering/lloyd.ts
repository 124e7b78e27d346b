// Lloyd, "Least Squares Quantization in PCM" (1982).
import type { Divergence } from '../../divergences/divergence.js';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { between, normalize, weightedMean } from '../math/vectors.js';
import type { Assignment, Passes, Points } from '../passes/passes.js';

export interface LloydSettings {
  readonly divergence: Divergence;
  readonly maxIterations: number;
  /** The run has converged once no centre moves farther than this. */
  readonly threshold: number;
  readonly empty: 'reseed' | 'drop';
  /** Whether to use momentum. The run then takes another path than the textbook's. */
  readonly accelerates?: boolean;
  /** Where the cost may rise: the run has converged after this many iterations without a new low. */
  readonly patience?: number;
  /** Ends the run before it has converged. */
  isEnough?(state: LloydState): boolean;
}

/** A run, between two iterations. */
export interface LloydState {
  readonly centers: Points;
  /** For each iteration: the `costLevel` that it began at, and the largest move of a centre. */
  readonly steps: { readonly level: number; readonly movement: number }[];
  readonly converged: boolean;
  /** Where the centres would be without momentum, and for how many iterations it has built up. */
  readonly momentum?: { readonly means: Points; readonly age: number };
}

export const startAt = (centers: Points): LloydState => ({ centers, steps: [], converged: false });

/**
 * The cost of an assignment, less a constant of the data. It follows from the clusters' means
 * alone, so rows that the kernel's bounds skip need not be read for it.
 */
export function costLevel(divergence: Divergence, centers: Points, assignment: Assignment): number {
  const { weights, means, cost } = assignment;
  if (cost !== undefined) return cost;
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

const MAX_MOMENTUM = 0.9;

/**
 * Nesterov's momentum, which cuts a long run to a half or a third. A centre that keeps its direction
 * goes on past its mean, by a share of that mean's last move. The share grows with the age.
 */
function withMomentum(state: LloydState, means: Points, divergence: Divergence): Points {
  if (!state.momentum) return means;
  const { age, means: lastMeans } = state.momentum;
  const share = Math.min(MAX_MOMENTUM, age / (age + 2));
  return means.map((mean, j) => {
    const [center, last] = [state.centers[j], lastMeans[j]];
    let alignment = 0;
    for (let i = 0; i < mean.length; i++) alignment += (mean[i] - center[i]) * (mean[i] - last[i]);
    return alignment > 0 ? centerFor(divergence, between(mean, last, -share), mean) : mean;
  });
}

function hasStalled(steps: LloydState['steps'], { patience }: LloydSettings): boolean {
  if (!patience || steps.length <= patience) return false;
  const lowest = (some: typeof steps) =>
    some.reduce((low, { level }) => Math.min(low, level), Infinity);
  return lowest(steps.slice(-patience)) >= lowest(steps.slice(0, -patience));
}

async function iterate(
  passes: Passes,
  state: LloydState,
  settings: LloydSettings,
): Promise<LloydState> {
  const { divergence } = settings;
  const { steps, momentum } = state;
  const assignment = await passes.assign(state.centers);
  const { weights, means } = assignment;
  const level = costLevel(divergence, state.centers, assignment);
  const empty = weights.filter((weight) => weight === 0).length;
  // If momentum has overshot, the run goes back and starts it anew (O'Donoghue and Candès, 2015).
  const overshot =
    momentum && momentum.age > 1 && (empty > 0 || level > steps[steps.length - 1].level);
  if (overshot) return { centers: momentum.means, steps, converged: false };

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
  steps.push({ level, movement });
  // Sums do not depend on order, so when no row changes cluster the movement is exactly 0.
  const isStill = empty === 0 && movement <= settings.threshold;
  const next = { centers, steps, converged: isStill || hasStalled(steps, settings) };

  // Momentum could carry a centre out of the domain of a divergence that is not quadratic.
  const accelerates = settings.accelerates && divergence.quadratic && empty === 0;
  if (!accelerates || isOver(next, settings)) return next;
  return {
    ...next,
    centers: withMomentum(state, centers, divergence),
    momentum: { means: centers, age: (momentum?.age ?? 0) + 1 },
  };
}

const isOver = (state: LloydState, { maxIterations, isEnough }: LloydSettings) =>
  state.converged || state.steps.length >= maxIterations || Boolean(isEnough?.(state));

/** Iterates until convergence or the limit of iterations. It appends to `start.steps`. */
export async function lloyd(
  passes: Passes,
  start: LloydState,
  settings: LloydSettings,
  afterIteration?: (state: LloydState) => void | Promise<void>,
): Promise<LloydState> {
  let state = start;
  while (!isOver(state, settings)) {
    state = await iterate(passes, state, settings);
    await afterIteration?.(state);
  }
  return state;
}
