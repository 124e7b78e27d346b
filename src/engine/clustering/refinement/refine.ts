// Local search for better centres, by breathing k-means (see breathing.ts), random swap (Fränti,
// 2018) and Hartigan's method. A breath adds some centres, and then removes as many.
import type { Random } from '../../math/random.js';
import { type LocalPoints, passEffort, withLocalPoints } from '../../passes/local-points.js';
import type { Points } from '../../passes/passes.js';
import { type LloydSettings, lloyd, startAt } from '../lloyd.js';
import { addAtRandom, removeLeastUseful, splitWorst } from './breathing.js';
import { condense } from './condense.js';
import { movePoints } from './hartigan.js';

/** A breath that saves less than this share of the cost counts as a failure. */
const MIN_GAIN = 1e-4;
/** Budgets, in the units of `passEffort`. */
const SWAP_EFFORT = 3e7;
const MIN_BREATHING_EFFORT = 1e9;
const MAX_BREATHING_EFFORT = 2e10;
/** Breathing may cost as much as this many passes over all the rows. */
const BREATHING_PASSES = 20;
/** About the passes over the sample that one breath takes. */
const BREATH_PASSES = 20;
const MAX_SWAPPED = 3;

/** Lloyd's iterations, then rounds of Hartigan's moves. */
type Descent = readonly [iterations: number, rounds: number];
const ROUGH: Descent = [4, 0];
const BRIEF: Descent = [4, 2];
const THOROUGH: Descent = [30, 5];

async function descend(
  local: LocalPoints,
  start: Points,
  settings: LloydSettings,
  descent: Descent,
) {
  const maxIterations = Math.min(descent[0], settings.maxIterations);
  const limited = { ...settings, maxIterations, empty: 'reseed' } as const;
  let { centers } = await lloyd(local, startAt(start), limited);
  for (let round = 0; round < descent[1]; round++) {
    const moved = await movePoints(local, centers);
    if (!moved) break;
    centers = moved;
  }
  return centers;
}

/** Runs breathing k-means while that lowers the cost, then tries random swaps. */
async function explore(
  local: LocalPoints,
  start: Points,
  budget: { breathing: number; swaps: number },
  settings: LloydSettings,
  random: Random,
) {
  const k = start.length;
  let best = await descend(local, start, settings, BRIEF);
  let bestCost = local.cost(best);

  /** Removes centres down to k, and keeps the result if it is better. True if by MIN_GAIN. */
  async function breatheOut(extended: Points): Promise<boolean> {
    const kept = removeLeastUseful(local, await descend(local, extended, settings, ROUGH), k);
    const centers = await descend(local, kept, settings, BRIEF);
    const cost = centers.length === k ? local.cost(centers) : Infinity;
    const paid = cost < bestCost * (1 - MIN_GAIN);
    if (cost < bestCost) [best, bestCost] = [centers, cost];
    return paid;
  }

  let limit = local.effort + budget.breathing;
  let depth = Math.min(k, Math.max(5, Math.ceil(k / 10)));
  while (depth > 0 && local.effort < limit) {
    if (!(await breatheOut(splitWorst(local, best, depth, random))))
      depth = Math.floor(depth * 0.8);
  }

  limit = local.effort + budget.swaps;
  for (let failures = 0; failures < 4 * (k - 2) && local.effort < limit; failures++) {
    const count = 1 + Math.floor(random() * MAX_SWAPPED);
    if (await breatheOut(addAtRandom(local, best, count, random))) failures = 0;
  }
  return best;
}

/**
 * Looks for better centres on a sample of a source that has `rows` rows. Effort is counted, not
 * timed, so the result is repeatable. Undefined if none were found.
 */
export async function refine(
  local: LocalPoints,
  start: Points,
  rows: number,
  settings: LloydSettings,
  random: Random,
): Promise<Points | undefined> {
  const [k, width] = [start.length, start[0].length];
  const wanted = BREATHING_PASSES * passEffort(rows, k, width);
  const budget = Math.min(Math.max(wanted, MIN_BREATHING_EFFORT), MAX_BREATHING_EFFORT);
  const isAffordable = BREATH_PASSES * passEffort(local.points.length, k, width) <= budget;
  if (k === 1 || k >= local.points.length || !isAffordable) return undefined;

  const startCost = local.cost(start);
  const cells = condense(local, k, startCost);
  // Swaps look for small gains, which the means of cells are too coarse to show.
  const swaps = cells ? SWAP_EFFORT / 4 : SWAP_EFFORT;
  const search = (points: LocalPoints) =>
    explore(points, start, { breathing: budget, swaps }, settings, random);
  const found = await (cells ? withLocalPoints(cells, local.divergence, search) : search(local));

  async function finish(centers: Points) {
    const finished = await descend(local, centers, settings, THOROUGH);
    return { centers: finished, cost: finished.length === k ? local.cost(finished) : Infinity };
  }
  let best = await finish(found);
  if (cells && best.cost > startCost) best = await finish(start);
  return best.cost < startCost * (1 - 1e-12) ? best.centers : undefined;
}
