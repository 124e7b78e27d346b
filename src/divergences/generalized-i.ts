import { type BuiltInDivergence, nonNegative } from './divergence.js';

/** The generalized I-divergence: for counts whose total matters too (Poisson noise). */
export const generalizedI: BuiltInDivergence = {
  name: 'generalized_i',
  domain: nonNegative,
  smooth: (value, smoothing) => value + smoothing,
  phi: (x) => x.reduce((sum, value) => sum + value * Math.log(value) - value, 0),
  gradient: (c) => c.map(Math.log),
  distance(x, c) {
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * Math.log(x[i] / c[i]) - (x[i] - c[i]);
    return Math.max(sum, 0);
  },
  sql: {
    smooth: (x, smoothing) => `${x} + ${smoothing}`,
    gradient: (c) => `ln(${c})`,
    term: (x, c) => `${x} * ln(${x} / ${c}) - (${x} - ${c})`,
  },
};
