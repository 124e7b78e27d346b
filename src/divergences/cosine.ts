import type { BuiltInDivergence } from './divergence.js';
import { squaredEuclidean } from './squared-euclidean.js';

/**
 * Spherical k-means: for embeddings, and wherever only the direction counts. Between vectors of
 * length 1, 1 − x·c is half the squared Euclidean distance, which does not cancel near 0.
 */
export const cosine: BuiltInDivergence = {
  name: 'cosine',
  normalize: 'length',
  quadratic: 1 / 2,
  phi: (x) => squaredEuclidean.phi(x) / 2,
  gradient: (c) => c.slice(),
  distance: (x, c) => squaredEuclidean.distance(x, c) / 2,
  sql: {
    gradient: (c) => c,
    term: (x, c) => `${squaredEuclidean.sql.term(x, c)} / 2`,
  },
};
