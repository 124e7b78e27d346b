import type { Limits } from '../../math/transport/problem.js';

/** Limits on the mass of each of k clusters. */
export interface SizeLimits extends Limits {
  readonly k: number;
  /** A row's mass is 1, or its weight. */
  readonly by: 'size' | 'weight';
  /** Whether the masses are to be as even as they can, in place of `min` and `max`. */
  readonly isEven: boolean;
  /** The number of rows in the source. */
  readonly rows: number;
}

/** A rule for assignment: how it departs from giving every row to its nearest centre. */
export interface Rule {
  readonly limits?: SizeLimits;
  /** The share of the weight that is farthest from the centres, and so moves none and costs nothing. */
  readonly trim?: number;
}
