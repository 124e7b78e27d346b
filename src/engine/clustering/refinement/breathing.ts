// Fritzke, "Breathing K-Means" (arXiv 2006.15666): add centres where the error is largest, then
// take away those that are missed least.

import { type Random, weightedPicker } from '../../math/random.js';
import { between, indices, products } from '../../math/vectors.js';
import type { Points } from '../../passes/passes.js';
import { centerFor } from '../lloyd.js';
import type { Objective } from '../objective.js';

/** A new centre starts this far from the old one, on the way to a point of its cluster. */
const NUDGE = 0.01;

/** To trim a point is to keep another at the cutoff in its place, so none costs more than that. */
function capAt(cutoff: number, ...lists: Float64Array[]): void {
  if (cutoff === Infinity) return;
  for (const list of lists)
    for (let i = 0; i < list.length; i++) list[i] = Math.min(list[i], cutoff);
}

/** Each point's cluster, and what the point adds to the cost. */
function pointCosts({ local, cutoff }: Objective, centers: Points) {
  const { labels, distances } = local.nearest(centers);
  capAt(cutoff(distances), distances);
  return { labels, costs: products(distances, local.weights) };
}

/** Splits the `count` clusters with the most error, each toward a point drawn by its cost. */
export function splitWorst(objective: Objective, centers: Points, count: number, random: Random) {
  const { points, divergence } = objective.local;
  const { labels, costs } = pointCosts(objective, centers);
  const errors = new Float64Array(centers.length);
  const targets: Float64Array[] = [];
  for (let i = 0; i < labels.length; i++) {
    errors[labels[i]] += costs[i];
    if (random() * errors[labels[i]] < costs[i]) targets[labels[i]] = points[i];
  }
  const worst = indices(centers.length)
    .filter((j) => targets[j])
    .sort((a, b) => errors[b] - errors[a])
    .slice(0, count);
  const twin = (j: number) =>
    centerFor(divergence, between(centers[j], targets[j], NUDGE), targets[j]);
  return [...centers, ...worst.map(twin)];
}

/** Adds `count` centres on points drawn by their cost: the first half of a random swap. */
export function addAtRandom(objective: Objective, centers: Points, count: number, random: Random) {
  const { points } = objective.local;
  const pick = weightedPicker(pointCosts(objective, centers).costs, random);
  return pick ? [...centers, ...indices(count).map(() => points[pick()])] : centers;
}

/** Keeps k centres, the `kept` among them. One that goes protects its nearest neighbour, which must take its points. */
export function removeLeastUseful(
  { local, cutoff }: Objective,
  centers: Points,
  k: number,
  kept: readonly number[] = [],
): Points {
  const { labels, distances, runnerUpDistances } = local.twoNearest(centers);
  capAt(cutoff(distances), distances, runnerUpDistances);
  const utilities = new Float64Array(centers.length);
  for (let i = 0; i < labels.length; i++) {
    utilities[labels[i]] += local.weights[i] * (runnerUpDistances[i] - distances[i]);
  }

  const removed = new Set<number>();
  const spared = new Set(kept);
  for (const j of indices(centers.length).sort((a, b) => utilities[a] - utilities[b])) {
    if (centers.length - removed.size <= k) break;
    if (spared.has(j)) continue;
    removed.add(j);
    const gaps = centers.map((other, at) =>
      removed.has(at) ? Infinity : local.divergence.distance(centers[j], other),
    );
    spared.add(gaps.indexOf(gaps.reduce((a, b) => Math.min(a, b))));
  }
  return centers.filter((_, j) => !removed.has(j));
}
