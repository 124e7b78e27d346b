// Hartigan's method (see Telgarsky and Vattani, 2010) moves a point if that lowers the cost once
// both means are updated. It escapes many local minima in which Lloyd's algorithm is stuck.

import type { Labels } from '../../kernel/assigner.js';
import { between } from '../../math/vectors.js';
import { addToCluster, mergeAssignment } from '../../passes/assign.js';
import type { LocalPoints } from '../../passes/local-points.js';
import type { Points } from '../../passes/passes.js';
import { centerFor } from '../lloyd.js';

const MAX_ROUNDS = 8;
/**
 * A point is a candidate if its move would nearly lower the cost, since other moves may tip it. The
 * margin is this share over √d, because distances differ less in more dimensions.
 */
const CANDIDATE_MARGIN = 0.35;

/** The means of the clusters of these centres, if the points had these labels instead. */
function meansOf(local: LocalPoints, labels: Labels, centers: Points): Points {
  const own = local.labels(centers);
  const sums = local.sums().slice();
  for (let p = 0; p < own.length; p++) {
    if (labels[p] === own[p]) continue;
    addToCluster(sums, own[p], local.points[p], -local.weights[p]);
    addToCluster(sums, labels[p], local.points[p], local.weights[p]);
  }
  return mergeAssignment([sums], centers).means;
}

/** The centres after every move to a runner-up that lowers the cost, or undefined if none does. */
export async function movePoints(local: LocalPoints, centers: Points): Promise<Points | undefined> {
  const { points, weights, divergence } = local;
  const { labels, runnersUp, distances, runnerUpDistances } = local.twoNearest(centers);
  const assignment = await local.passes.assign(centers);
  const totals = assignment.weights;
  const means = [...assignment.means];

  /** The ratio of what a move costs to what it saves: exact for squared Euclidean distance. */
  function ratio(i: number, near: number, far: number): number {
    const from = totals[labels[i]];
    const to = totals[runnersUp[i]];
    const isAlone = from - weights[i] <= 1e-9 * from;
    return isAlone
      ? Infinity
      : (far * to * (from - weights[i])) / (near * from * (to + weights[i]));
  }

  function tryMove(i: number): boolean {
    const point = points[i];
    const weight = weights[i];
    const from = labels[i];
    const to = runnersUp[i];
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
    [labels[i], runnersUp[i]] = [to, from];
    return true;
  }

  if (totals.includes(0)) return undefined;
  const threshold = 1 + CANDIDATE_MARGIN / Math.sqrt(centers[0].length);
  const candidates: number[] = [];
  for (let i = 0; i < points.length; i++) {
    if (ratio(i, distances[i], runnerUpDistances[i]) < threshold) candidates.push(i);
  }
  let rounds = 0;
  while (rounds < MAX_ROUNDS && candidates.filter(tryMove).length > 0) rounds++;
  if (rounds === 0) return undefined;
  // Taking a point out of a mean can round it out of the domain, so exact sums give the means.
  return meansOf(local, labels, centers).map((mean, j) => centerFor(divergence, mean, centers[j]));
}
