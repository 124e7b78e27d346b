// How much effort a refinement gets. It is one smooth function of the work, in the units of `passEffort`.
import { passEffort, repeatEffort } from '../../passes/effort.js';
import type { Objective } from '../objective.js';

/** About the passes over the sample that one trial, or one breath, takes: a rough descent, a brief one, and the scoring. */
const TRIAL_PASSES = 15;
/** The passes over the sample that an ordinary refinement is allowed, which are those of twenty trials. */
export const USUAL_PASSES = 300;
/**
 * Close local minima multiply with k and with the points, so a fit with few of both needs fewer passes. These
 * rates are a choice and not derived: either alone comes to the usual passes, at k = 9 or at 3,000 points.
 */
const PASSES = { perSquaredK: 3.5, perPoint: 0.1 };
/** A sampled source may also spend so many passes over its other rows. That is half of what Lloyd's run on them takes. */
const FULL_PASSES = 20;
/** The most that a refinement's passes may come to, each as a `repeatEffort`. It is about two seconds of two threads. */
const MAX_EFFORT = 4e9;

/**
 * The effort of `leastEffort` is what a user would hardly notice: 15 ms at k = 10, and never above 0.8 s. It is
 * halved at so many points, and at so many for each pair of clusters, so that larger fits do not pay for it.
 */
const SMALL_TABLE = { perCubedK: 1.5e4, most: 8e8, points: 1_500, perPair: 5 };

/** Near the smaller of the two, and smooth in both. */
const softMin = (a: number, b: number) => 1 / Math.hypot(1 / a, 1 / b);

/**
 * In a small table, single points hold centres in place. Its local minima then multiply with k, and a
 * long run of failures does not show that none is lower. The effect fades as the points grow in number.
 */
const leastEffort = (points: number, k: number) =>
  softMin(SMALL_TABLE.perCubedK * k ** 3, SMALL_TABLE.most) /
  (1 + (points / SMALL_TABLE.points) ** 4) /
  (1 + (points / k ** 2 / SMALL_TABLE.perPair) ** 2);

export interface Budget {
  /** The effort that is spent whether or not it pays, and the most that is. */
  readonly least: number;
  readonly most: number;
  /** How many starts to make: an even number, so that two threads share them. */
  readonly population: number;
}

export function budgetFor({ local, rule }: Objective, k: number, rows: number): Budget {
  const [points, width] = [local.points.length, local.points[0].length];
  const pass = passEffort(points, k, width);
  const least = leastEffort(points, k);
  const usual =
    softMin(PASSES.perSquaredK * k * k + PASSES.perPoint * points, USUAL_PASSES) * pass +
    FULL_PASSES * (passEffort(rows, k, width) - pass);
  const limit = (MAX_EFFORT * pass) / repeatEffort(points, k, width);
  const most = Math.min(softMin(least + usual, limit), rule.maxEffort(pass));
  const trials = most / (TRIAL_PASSES * pass);
  // More trials bear more starts, but each start needs more breaths the more centres it has.
  const pairs = Math.max(1, Math.round(Math.min(Math.cbrt(2 * trials), (2 * trials) / k)));
  return { least: Math.min(least, most), most, population: 2 * pairs };
}
