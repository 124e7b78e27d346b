// What `prepare := 'auto'` goes by when it clips a number or takes its logarithm.

/** The weighted distribution of a feature that is a single number. */
export interface Spread {
  readonly min: number;
  readonly max: number;
  /** The range of its usual values: all but the share `TAIL` at each end. */
  readonly low: number;
  readonly high: number;
  /** The skewness of its values within their `fences`, so that one wild value makes none. It is 0 if there are only two. */
  readonly skewness: number;
  /** A small positive value of its own: the quantile `TAIL` of those that are. */
  readonly unit: number;
}

export const TAIL = 0.05;

/**
 * A value is far outside the rest once it lies beyond the usual range by that range's whole width. On
 * a bell curve that is 4.9 standard deviations. A group that is larger than the tail is never clipped.
 */
export const fences = (low: number, high: number): [low: number, high: number] => [
  low - (high - low),
  high + (high - low),
];
