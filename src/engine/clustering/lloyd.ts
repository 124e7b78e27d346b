// Lloyd, "Least Squares Quantization in PCM" (1982).
import type { Divergence } from '../../divergences/divergence.js';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { MAX_SPREAD_IN_GAPS } from '../../model/convergence.js';
import { between, isWithin, normalize } from '../math/vectors.js';
import type { LloydPasses, Points } from '../passes/passes.js';
import { type Assigned, gainBetween, withMisfit } from './gain.js';

export interface LloydSettings {
  readonly divergence: Divergence;
  readonly maxIterations: number;
  /** The run has converged once no centre moves farther than `tol` × `spread`, or else not at all. */
  readonly tolerance?: { readonly tol: number; readonly spread: number };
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
  /** For each iteration: how much lower a cost it began at than the one before, and the largest move of a centre. */
  readonly steps: { readonly gain: number; readonly movement: number }[];
  /** The assignment that the last iteration began with. */
  readonly last?: Assigned;
  /** Under limits on size, the latest centres that met them. */
  readonly withinLimits?: Points;
  /** The run has also converged once moving the centres to their means gains less than this. */
  readonly minGain?: number;
  readonly converged: boolean;
  /** Where the centres would be without momentum, and for how many iterations it has built up. */
  readonly momentum?: { readonly means: Points; readonly age: number };
}

export const startAt = (centers: Points): LloydState => ({ centers, steps: [], converged: false });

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
  if (!patience) return false;
  let [sinceLow, aboveLow] = [0, 0];
  for (const { gain } of steps.slice(1)) {
    [sinceLow, aboveLow] = gain > aboveLow ? [0, 0] : [sinceLow + 1, aboveLow - gain];
  }
  return sinceLow >= patience;
}

function isStill(centers: Points, moves: number[], { tolerance }: LloydSettings): boolean {
  const { tol = 0, spread = 0 } = tolerance ?? {};
  const isCrowded = (center: Float64Array, j: number) =>
    moves[j] > 0 &&
    centers.some(
      (other) => other !== center && isWithin(center, other, moves[j] / tol / MAX_SPREAD_IN_GAPS),
    );
  // Sums do not depend on order, so when no row changes cluster every move is exactly 0.
  return moves.every((move) => move <= tol * spread) && !centers.some(isCrowded);
}

async function iterate(
  passes: LloydPasses,
  state: LloydState,
  settings: LloydSettings,
): Promise<LloydState> {
  const { divergence } = settings;
  const { steps, momentum } = state;
  const last = withMisfit(divergence, state.centers, await passes.assign(state.centers));
  const { weights, means } = last;
  const gain = state.last ? gainBetween(divergence, state.last, last) : 0;
  const empty = weights.filter((weight) => weight === 0).length;
  // If momentum has overshot, the run goes back and starts it anew (O'Donoghue and Candès, 2015).
  const overshot = momentum && momentum.age > 1 && (empty > 0 || gain < 0);
  if (overshot) return { ...state, centers: momentum.means, momentum: undefined };

  const reseeds = empty > 0 && settings.empty === 'reseed';
  const replacements = reseeds ? [...(await passes.farthest(state.centers, empty))] : [];
  const centers: Float64Array[] = [];
  const moves: number[] = [];
  state.centers.forEach((previous, j) => {
    const center =
      weights[j] > 0 ? centerFor(divergence, means[j], previous) : replacements.shift();
    if (!center) return;
    centers.push(center);
    moves.push(Math.sqrt(squaredEuclidean.distance(center, previous)));
  });
  steps.push({ gain, movement: moves.reduce((a, b) => Math.max(a, b)) });
  const { minGain = 0 } = state;
  const isSettled = empty === 0 && (last.misfit < minGain || isStill(centers, moves, settings));
  const converged = isSettled || hasStalled(steps, settings);
  const withinLimits = last.breach === 0 ? state.centers : state.withinLimits;
  const next = { centers, steps, last, withinLimits, minGain, converged };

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
  passes: LloydPasses,
  start: LloydState,
  settings: LloydSettings,
  afterIteration?: (state: LloydState) => void | Promise<void>,
): Promise<LloydState> {
  let state = start;
  while (!isOver(state, settings)) {
    state = await iterate(passes, state, settings);
    await afterIteration?.(state);
  }
  // Equal rows can meet a limit about some centres, and yet not about the means that those lead to.
  return state.last?.breach ? { ...state, centers: state.withinLimits ?? state.centers } : state;
}
