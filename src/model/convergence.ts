// When a run of Lloyd's algorithm has converged, in either tier.

/** A `tol` below this is taken as this, since a smaller move is rounding. */
export const MIN_TOL = 1e-13;

/**
 * A centre's move is measured against the data's spread. Far values inflate that, so it counts for no
 * more than this many times the distance from the centre to the nearest other one.
 */
export const MAX_SPREAD_IN_GAPS = 10;

/** A point is on its centre if each value is within this share of itself, which is the rounding of a mean. */
export const COINCIDENT = 2 ** -49;
