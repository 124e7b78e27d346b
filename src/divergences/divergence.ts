/**
 * A Bregman divergence, D(x, c) = φ(x) − φ(c) − ⟨x − c, ∇φ(c)⟩ for a convex φ. The mean of a cluster
 * minimizes every one of them (Banerjee et al., "Clustering with Bregman Divergences", 2005), so
 * one algorithm serves all.
 */
export interface Divergence {
  readonly name: string;
  /** The values that a feature may hold, ends included. Any finite number, if left out. */
  readonly domain?: { readonly min: number; readonly max: number; readonly wording: string };
  /** The first step in preparing a row: moves a value off the ends of the domain. */
  readonly smooth?: (value: number, smoothing: number) => number;
  /**
   * The second step: scales the row to a sum or a length of 1, so a row of zeros is an error.
   * With 'length', each centre is scaled back to length 1 as well.
   */
  readonly normalize?: 'sum' | 'length';
  /** Where the distance is this multiple of ‖x − c‖², which allows the kernel tighter bounds. */
  readonly quadratic?: number;
  /** What turns a squared Euclidean distance between points into the units of the cost. */
  readonly squaredUnit?: number;
  /** The distance that a user is shown, where that is not D itself. */
  reported?(distance: number): number;
  phi(x: Float64Array): number;
  gradient(c: Float64Array): Float64Array;
  /** D(x, c) by its direct formula, which keeps digits that the form above cancels. */
  distance(x: Float64Array, c: Float64Array): number;
}

/** The same mathematics for one value at a time, in SQL that DuckDB and Spark both read. */
export interface DivergenceSql {
  readonly smooth?: (x: string, smoothing: string) => string;
  readonly gradient: (c: string) => string;
  /** One feature's share of the distance. */
  readonly term: (x: string, c: string) => string;
  readonly reported?: (distance: string) => string;
  /** The inverse of `reported`. */
  readonly unreported?: (reported: string) => string;
}

export interface BuiltInDivergence extends Divergence {
  readonly sql: DivergenceSql;
}

export const nonNegative = { min: 0, max: Infinity, wording: 'values of 0 or more' };
