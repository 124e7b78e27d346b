import { type BuiltInDivergence, nonNegative } from './divergence.js';

/** Itakura-Saito: compares ratios, not differences. For power spectra, durations and prices. */
export const itakuraSaito: BuiltInDivergence = {
  name: 'itakura_saito',
  domain: nonNegative,
  smooth: (value, smoothing) => value + smoothing,
  phi: (x) => x.reduce((sum, value) => sum - Math.log(value), 0),
  gradient: (c) => c.map((value) => -1 / value),
  distance(x, c) {
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      const ratio = x[i] / c[i];
      sum += ratio - 1 - Math.log(ratio);
    }
    return Math.max(sum, 0);
  },
  sql: {
    smooth: (x, smoothing) => `${x} + ${smoothing}`,
    gradient: (c) => `-1 / ${c}`,
    term: (x, c) => `${x} / ${c} - 1 - ln(${x} / ${c})`,
  },
};
