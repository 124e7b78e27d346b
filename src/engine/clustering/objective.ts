import { dot, sum } from '../math/vectors.js';
import type { LocalPoints } from '../passes/local-points.js';
import type { Passes, Points } from '../passes/passes.js';
import { nearestCenter, type Rule } from '../rules/rule.js';

/** What seeding and refinement try to lower: the cost of a sample under a rule. */
export interface Objective {
  readonly local: LocalPoints;
  readonly rule: Rule;
  readonly passes: Passes;
  /** The cost, and as much again for each row that breaks a limit on size. */
  cost(centers: Points): Promise<number>;
  /** The largest of the points' distances that counts. */
  cutoff(distances: Float64Array): number;
}

/** It starts from nothing, whatever passes were made over the points before. */
export function objectiveOn(local: LocalPoints, rule = nearestCenter): Objective {
  local.reset();
  const passes = rule.onSample(local);
  return {
    local,
    rule,
    passes,
    async cost(centers) {
      if (rule.isSeparable) return dot(local.nearest(centers).distances, local.weights);
      const { costs, breach = 0 } = await passes.measure(centers);
      return sum(costs) * (1 + breach);
    },
    cutoff: (distances) => rule.cutoff?.(distances, local.weights) ?? Infinity,
  };
}
