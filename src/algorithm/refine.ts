import { addAtRandom, removeLeastUseful, splitWorst } from './breathing.js';
import { movePoints } from './hartigan.js';
import { type LloydSettings, lloyd, startAt } from './lloyd.js';
import { type LocalPoints, passEffort } from './memory/local-points.js';
import type { Points } from './passes.js';
import type { Random } from './random.js';

/** A breath that saves less than this share of the cost counts as a failure. */
const MIN_GAIN = 1e-4;
/** Budgets, in the units of `passEffort`, which are about nanoseconds. */
const SWAP_EFFORT = 6e7;
const MIN_BREATHING_EFFORT = 1e9;
const MAX_BREATHING_EFFORT = 2e10;
/** Breathing may cost as much as this many passes over all the rows. */
const BREATHING_PASSES = 20;

/**
 * Looks for better centres on the sample: by breathing while that pays, then by random swaps.
 * Effort is counted, not timed, so the result repeats. Undefined if none were found.
 */
export async function refine(
  local: LocalPoints,
  start: Points,
  rows: number,
  settings: LloydSettings,
  random: Random,
): Promise<Points | undefined> {
  const k = start.length;
  const fullPass = passEffort(rows, k, start[0].length);
  const breathingEffort = Math.min(
    Math.max(BREATHING_PASSES * fullPass, MIN_BREATHING_EFFORT),
    MAX_BREATHING_EFFORT,
  );
  const samplePass = passEffort(local.points.length, k, start[0].length);
  if (k === 1 || k >= local.points.length || 20 * samplePass > breathingEffort) return undefined;

  async function descend(centers: Points, limit: number): Promise<Points> {
    const maxIterations = Math.min(limit, settings.maxIterations);
    const state = await lloyd(local, startAt(centers), {
      ...settings,
      maxIterations,
      empty: 'reseed',
    });
    return state.centers;
  }

  async function polish(centers: Points, rounds: number): Promise<Points> {
    let current = centers;
    for (let round = 0; round < rounds; round++) {
      const moved = await movePoints(local, current);
      if (!moved) break;
      current = moved;
    }
    return current;
  }

  let best = start;
  let bestCost = local.cost(start);

  /** Keeps the centres if they are better, and tells whether they are so by much. */
  function offer(centers: Points): boolean {
    const cost = local.cost(centers);
    const paid = centers.length === k && cost < bestCost * (1 - MIN_GAIN);
    if (centers.length === k && cost < bestCost * (1 - 1e-12)) [best, bestCost] = [centers, cost];
    return paid;
  }

  async function breatheOut(extended: Points): Promise<Points> {
    const kept = removeLeastUseful(local, await descend(extended, 5), k);
    return polish(await descend(kept, 5), Number(process.env.C ?? 2));
  }

  let limit = local.effort + breathingEffort;
  offer(await polish(await descend(start, 10), 2));
  let depth = Math.min(k, Math.max(5, Math.ceil(k / 10)));
  while (depth > 0 && local.effort < limit) {
    if (!offer(await breatheOut(splitWorst(local, best, depth, random)))) {
      depth = Math.floor(depth * 0.8);
    }
  }

  limit = local.effort + SWAP_EFFORT;
  for (let failures = 0; failures < 3 * k && local.effort < limit; failures++) {
    const count = 1 + Math.floor(random() * Math.min(k, 3));
    if (offer(await breatheOut(addAtRandom(local, best, count, random)))) failures = 0;
  }
  offer(await polish(await descend(best, 30), 10));
  return best === start ? undefined : best;
}
