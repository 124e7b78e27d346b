// Hartigan's method (see Telgarsky and Vattani, 2010) moves a point if the cost falls once both
// means have followed. That gets out of many minima in which Lloyd's iteration is stuck.

import { between } from '../../math/vectors.js';
import type { LocalPoints } from '../../passes/local-points.js';
import type { Points } from '../../passes/passes.js';
import { centerFor } from '../lloyd.js';

const MAX_SWEEPS = 8;
/**
 * Points whose move is nearly paying are watched, since other moves may tip it: within this share
 * over √d, as distances differ less the more dimensions there are.
 */
const WATCH = 0.35;

/** The centres after all moves of points to their runner-up that pay, or undefined if none does. */
export async function movePoints(local: LocalPoints, centers: Points): Promise<Points | undefined> {
  const { points, weights, divergence } = local;
  const { labels, seconds, distances, secondDistances } = local.twoNearest(centers);
  const assignment = await local.assign(centers);
  const totals = assignment.weights;
  const means = [...assignment.means];

  /** The ratio of what a move costs to what it saves: exact for squared Euclidean distance. */
  function ratio(i: number, near: number, far: number): number {
    const from = totals[labels[i]];
    const to = totals[seconds[i]];
    const isAlone = from - weights[i] <= 1e-9 * from;
    return isAlone
      ? Infinity
      : (far * to * (from - weights[i])) / (near * from * (to + weights[i]));
  }

  function tryMove(i: number): boolean {
    const point = points[i];
    const weight = weights[i];
    const from = labels[i];
    const to = seconds[i];
    const near = divergence.distance(point, means[from]);
    if (!(ratio(i, near, divergence.distance(point, means[to])) < 1.02)) return false;
    const rest = totals[from] - weight;
    const left = between(means[from], point, -weight / rest);
    const joined = between(means[to], point, weight / (totals[to] + weight));
    const saved = weight * near + rest * divergence.distance(left, means[from]);
    const spent =
      weight * divergence.distance(point, joined) +
      totals[to] * divergence.distance(means[to], joined);
    if (!(spent < saved * (1 - 1e-9))) return false;
    [means[from], means[to], totals[from]] = [left, joined, rest];
    totals[to] += weight;
    [labels[i], seconds[i]] = [to, from];
    return true;
  }

  if (totals.includes(0)) return undefined;
  const bar = 1 + WATCH / Math.sqrt(centers[0].length);
  const watched: number[] = [];
  for (let i = 0; i < points.length; i++) {
    if (ratio(i, distances[i], secondDistances[i]) < bar) watched.push(i);
  }
  let sweeps = 0;
  while (sweeps < MAX_SWEEPS && watched.filter(tryMove).length > 0) sweeps++;
  if (sweeps === 0) return undefined;
  // Taking a point out of a mean can round it out of the domain, so exact sums give the means.
  return local.meansOf(labels, centers).map((mean, j) => centerFor(divergence, mean, centers[j]));
}
