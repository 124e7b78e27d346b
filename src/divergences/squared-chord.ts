import type { BuiltInDivergence } from './divergence.js';
import { squaredEuclidean } from './squared-euclidean.js';

/** The Earth's mean radius in km, as the IUGG gives it. */
export const EARTH_RADIUS = 6371.0088;

const SQUARED_RADIUS = EARTH_RADIUS ** 2;
const DIAMETER = 2 * EARTH_RADIUS;

/**
 * The divergence of places, which are points on the unit sphere: the squared length in km of the
 * straight line between two. It grows with the great-circle distance, so both find the same centre
 * nearest. The options `latitude` and `longitude` choose it.
 */
export const squaredChord: BuiltInDivergence = {
  name: 'squared_chord',
  normalize: 'length',
  quadratic: SQUARED_RADIUS,
  squaredUnit: SQUARED_RADIUS,
  // Along a great circle.
  reported: (distance) => DIAMETER * Math.asin(Math.min(1, Math.sqrt(distance) / DIAMETER)),
  phi: (x) => SQUARED_RADIUS * squaredEuclidean.phi(x),
  gradient: (c) => c.map((value) => 2 * SQUARED_RADIUS * value),
  distance: (x, c) => SQUARED_RADIUS * squaredEuclidean.distance(x, c),
  sql: {
    gradient: (c) => `${2 * SQUARED_RADIUS}e0 * ${c}`,
    term: (x, c) => `${squaredEuclidean.sql.term(x, c)} * ${SQUARED_RADIUS}e0`,
    reported: (distance) => `${DIAMETER}e0 * asin(least(1, sqrt(${distance}) / ${DIAMETER}e0))`,
    unreported: (km) => `(${DIAMETER}e0 * sin(${km} / ${DIAMETER}e0)) ** 2`,
  },
};
