// How the cost changes from one assignment to the next. That follows from the clusters' means alone,
// so rows that the kernel's bounds skip need not be read for it.
import type { Divergence } from '../../divergences/divergence.js';
import { indices, weightedMean } from '../math/vectors.js';
import { type Assignment, lexicographic, type Points } from '../passes/passes.js';

export interface Assigned extends Assignment {
  /** What the cost would lose if each centre moved to its cluster's mean. */
  readonly misfit: number;
}

export function withMisfit(divergence: Divergence, centers: Points, made: Assignment): Assigned {
  const { weights, means } = made;
  const misfit = means.reduce(
    (total, mean, j) => total + (weights[j] && weights[j] * divergence.distance(mean, centers[j])),
    0,
  );
  return { ...made, misfit };
}

/**
 * How much less the later assignment costs. Only the clusters that changed enter, and they are measured
 * from their own mean, so a cluster of far values takes no digits from the others.
 */
export function gainBetween(divergence: Divergence, earlier: Assigned, later: Assigned): number {
  if (earlier.cost !== undefined && later.cost !== undefined) return earlier.cost - later.cost;
  const changed = indices(earlier.means.length).filter(
    (j) =>
      earlier.weights[j] !== later.weights[j] || lexicographic(earlier.means[j], later.means[j]),
  );
  const changedWeights = new Float64Array(earlier.weights.length);
  for (const j of changed) changedWeights[j] = earlier.weights[j];
  const origin = weightedMean(earlier.means, changedWeights);
  const spread = ({ weights, means }: Assignment, j: number) =>
    weights[j] > 0 ? weights[j] * divergence.distance(means[j], origin) : 0;
  return changed.reduce(
    (gain, j) => gain + (spread(later, j) - spread(earlier, j)),
    earlier.misfit - later.misfit,
  );
}
