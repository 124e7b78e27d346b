import type { BuiltInDivergence } from './divergence.js';

/** Ordinary k-means. */
export const squaredEuclidean: BuiltInDivergence = {
  name: 'squared_euclidean',
  quadratic: 1,
  phi: (x) => x.reduce((sum, value) => sum + value * value, 0),
  gradient: (c) => c.map((value) => 2 * value),
  distance(x, c) {
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      const gap = x[i] - c[i];
      sum += gap * gap;
    }
    return sum;
  },
  sql: {
    gradient: (c) => `2 * ${c}`,
    term: (x, c) => `(${x} - ${c}) * (${x} - ${c})`,
  },
};
