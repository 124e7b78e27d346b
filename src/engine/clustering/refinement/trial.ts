// One attempt at better centres on a sample. Its result depends on nothing but the sample and the
// trial, so any thread may run it.
import { createRandom, type Random } from '../../math/random.js';
import type { Points } from '../../passes/passes.js';
import { type LloydState, lloyd, startAt } from '../lloyd.js';
import { type Objective, objectiveOn } from '../objective.js';
import { plusPlusSeeds } from '../seeding.js';
import { addAtRandom, removeLeastUseful, splitWorst } from './breathing.js';
import { cross } from './crossover.js';
import { movePoints } from './hartigan.js';

export type Plan =
  | { readonly kind: 'breathe'; readonly centers?: Points; readonly budget: number }
  | { readonly kind: 'restart' }
  | { readonly kind: 'swap' | 'swap farthest' | 'descend' | 'polish'; readonly centers: Points }
  | { readonly kind: 'cross'; readonly centers: Points; readonly others: Points };

export type Trial = Plan & {
  readonly seed: number;
  readonly k: number;
  /** About the cost of a good clustering. Gains are judged as shares of it. */
  readonly scale: number;
};

export interface Solution {
  readonly centers: Points;
  /** Infinite if centres were lost on the way. */
  readonly cost: number;
}

/** What a trial found, and the `passEffort` that it took. */
export type TrialResult = Solution & { readonly effort: number };

/** A change that saves less than this share of the cost has not paid. */
export const MIN_GAIN = 1e-4;

/** A gain this small is rounding, and must not decide which of two equal solutions is kept. */
export const isBetter = (a: Solution, b: Solution): boolean => a.cost < b.cost * (1 - 1e-9);

const MAX_SWAPPED = 3;
/** Hartigan's moves are made where clusters are this small. In larger ones, a point moves no mean. */
const FEW_POINTS = 100;

/** Lloyd's iterations, until one gains less than a share of the cost; then rounds of Hartigan's moves. */
const DESCENTS = {
  rough: { iterations: 4, gain: 1e-3, rounds: 0 },
  brief: { iterations: 30, gain: 3e-4, rounds: 2 },
  thorough: { iterations: 200, gain: 1e-6, rounds: 10 },
};

async function descend(
  { local, rule, passes }: Objective,
  start: Points,
  scale: number,
  depth: keyof typeof DESCENTS,
) {
  const { iterations, gain, rounds } = DESCENTS[depth];
  const isEnough = ({ steps }: LloydState) =>
    steps.length > 1 && steps[steps.length - 1].gain < gain * scale;
  let { centers } = await lloyd(passes, startAt(start), {
    divergence: local.divergence,
    maxIterations: iterations,
    empty: 'reseed',
    accelerates: true,
    isEnough,
  });
  const hasFewPoints = rule.isSeparable && local.points.length < FEW_POINTS * centers.length;
  for (let round = 0; round < rounds && hasFewPoints; round++) {
    const moved = await movePoints(local, centers);
    if (!moved) break;
    centers = moved;
  }
  return centers;
}

async function solve(objective: Objective, trial: Trial, random: Random): Promise<Solution> {
  const { k, scale } = trial;

  async function finish(start: Points, depth: 'brief' | 'thorough' = 'brief'): Promise<Solution> {
    const centers = await descend(objective, start, scale, depth);
    return { centers, cost: centers.length === k ? await objective.cost(centers) : Infinity };
  }

  /** Lets added centres find their places, and then removes as many. */
  const breatheOut = async (extended: Points) =>
    finish(removeLeastUseful(objective, await descend(objective, extended, scale, 'rough'), k));

  async function breathe(start: Points, budget: number): Promise<Solution> {
    let best = await finish(start);
    let depth = Math.max(Math.min(5, Math.ceil(k / 2)), Math.ceil(k / 10));
    while (depth > 0 && objective.local.effort < budget) {
      const next = await breatheOut(splitWorst(objective, best.centers, depth, random));
      if (!(next.cost < best.cost * (1 - MIN_GAIN))) depth = Math.floor(depth * 0.7);
      if (isBetter(next, best)) best = next;
    }
    return best;
  }

  switch (trial.kind) {
    case 'breathe':
      return breathe(trial.centers ?? plusPlusSeeds(objective, k, random), trial.budget);
    case 'restart':
      return finish(plusPlusSeeds(objective, k, random));
    case 'swap': {
      const count = 1 + Math.floor(random() * MAX_SWAPPED);
      return breatheOut(addAtRandom(objective, trial.centers, count, random));
    }
    case 'swap farthest': {
      // A centre for a few distant points looks less useful than any other, until the rest have moved.
      const outliers = await objective.passes.farthest(trial.centers, 1);
      const extended = await descend(objective, [...trial.centers, ...outliers], scale, 'rough');
      return finish(removeLeastUseful(objective, extended, k, [k]));
    }
    case 'cross':
      return finish(await cross(objective, trial.centers, trial.others));
    default:
      return finish(trial.centers, trial.kind === 'polish' ? 'thorough' : 'brief');
  }
}

export async function runTrial(
  { local, rule }: Pick<Objective, 'local' | 'rule'>,
  trial: Trial,
): Promise<TrialResult> {
  const solution = await solve(objectiveOn(local, rule), trial, createRandom(trial.seed));
  return { ...solution, effort: local.effort };
}

/** Runs trials on a sample, in any order and on any threads, and gives their results in order. */
export type TrialRunner = (
  objective: Objective,
  trials: readonly Trial[],
) => Promise<TrialResult[]>;

export const runInThisThread: TrialRunner = async (objective, trials) => {
  const results: TrialResult[] = [];
  for (const trial of trials) results.push(await runTrial(objective, trial));
  return results;
};
