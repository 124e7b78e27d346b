import { addTo, createSums, mergeSums, type Sums, sumAt, sumsLength } from '../math/sums.js';
import { weightedMean } from '../math/vectors.js';
import type { Visitor } from './visitor.js';

interface Moments {
  readonly weight: Sums;
  readonly mean: Float64Array;
  /** Σ w (x − mean)² */
  readonly deviations: Float64Array;
}

/** Sums about the first row, so that a large offset cancels before it is squared. */
export function moments(): Visitor<Moments | undefined> {
  const weight = createSums(1);
  let shift: Float64Array | undefined;
  let powers = new Float64Array();
  return {
    visit(block) {
      if (block.count === 0) return;
      if (!shift) {
        shift = block.row(0).slice();
        powers = new Float64Array(sumsLength(shift.length));
      }
      block.addMoments(shift, powers);
      const weights = block.rowWeights();
      if (!weights) addTo(weight, 0, block.count);
      else for (let r = 0; r < weights.length; r++) addTo(weight, 0, weights[r]);
    },
    finish() {
      const total = sumAt(weight, 0);
      if (!shift || total === 0) return undefined;
      const power = (i: number, exponent: 1 | 2) => powers[2 * i - (i & 1) + 2 * (exponent - 1)];
      return {
        weight,
        mean: shift.map((value, i) => value + power(i, 1) / total),
        deviations: shift.map((_, i) => Math.max(0, power(i, 2) - power(i, 1) ** 2 / total)),
      };
    },
  };
}

/** Chan, Golub and LeVeque's rule for combining variances. Some part must have weight. */
export function mergeMoments(all: (Moments | undefined)[]) {
  const parts = all.filter((part) => part !== undefined);
  const weights = Float64Array.from(parts, (part) => sumAt(part.weight, 0));
  const weight = sumAt(mergeSums(parts.map((part) => part.weight)), 0);
  const means = parts.map((part) => part.mean);
  const variances = weightedMean(means, weights).map((mean, i) =>
    parts.reduce(
      (sum, part, p) =>
        sum + (part.deviations[i] + weights[p] * (means[p][i] - mean) ** 2) / weight,
      0,
    ),
  );
  return { weight, variances };
}
