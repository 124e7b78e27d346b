import type { BuiltInDivergence } from './divergence.js';

/** The logistic loss: for features that are each a probability, or a yes and a no. */
export const logistic: BuiltInDivergence = {
  name: 'logistic',
  domain: { min: 0, max: 1, wording: 'values from 0 to 1' },
  smooth: (value, smoothing) => Math.min(Math.max(value, smoothing), 1 - smoothing),
  phi: (x) => x.reduce((sum, p) => sum + p * Math.log(p) + (1 - p) * Math.log(1 - p), 0),
  gradient: (c) => c.map((p) => Math.log(p / (1 - p))),
  distance(x, c) {
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      const rest = 1 - x[i];
      sum += x[i] * Math.log(x[i] / c[i]) + rest * Math.log(rest / (1 - c[i]));
    }
    return Math.max(sum, 0);
  },
  sql: {
    smooth: (x, smoothing) => `least(greatest(${x}, ${smoothing}), 1 - ${smoothing})`,
    gradient: (c) => `ln(${c} / (1 - ${c}))`,
    term: (x, c) => `${x} * ln(${x} / ${c}) + (1 - ${x}) * ln((1 - ${x}) / (1 - ${c}))`,
  },
};
