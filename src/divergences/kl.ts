import { type BuiltInDivergence, nonNegative } from './divergence.js';

/** Kullback-Leibler: for rows that are distributions, such as word counts or shares of spend. */
export const kl: BuiltInDivergence = {
  name: 'kl',
  domain: nonNegative,
  smooth: (value, smoothing) => value + smoothing,
  normalize: 'sum',
  phi: (x) => x.reduce((sum, value) => sum + value * Math.log(value), 0),
  gradient: (c) => c.map((value) => Math.log(value) + 1),
  distance(x, c) {
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * Math.log(x[i] / c[i]);
    return Math.max(sum, 0);
  },
  sql: {
    smooth: (x, smoothing) => `${x} + ${smoothing}`,
    gradient: (c) => `ln(${c}) + 1`,
    term: (x, c) => `${x} * ln(${x} / ${c})`,
  },
};
