// How a pass meets rows that this process holds. Every visitor is written against `Rows` and `Labeler` alone.
import type { Divergence } from '../../divergences/divergence.js';
import type { Nearest, TwoNearest } from '../kernel/assigner.js';
import type { Sums } from '../math/sums.js';

/** A run of one thread's rows. Whatever it gives is valid until the next call. */
export interface Rows {
  readonly count: number;
  row(r: number): Float64Array;
  /** The rows from `from` to `to`, laid end to end. */
  rows(from: number, to: number): Float64Array | Float32Array;
  weight(r: number): number;
  /** All the weights, unless every one is 1. */
  rowWeights(): Float64Array | undefined;
  /** A 64-bit hash of each row, as two words. It depends on the values alone. */
  hashes(): Int32Array;
  /** 16 bits of each row's hash. They are kept, so that asking again costs nothing. */
  shortHashes(): Uint16Array;
  /** Adds w(x − shift) and w(x − shift)² of each row to `powers`, a pair of each in turn. */
  addMoments(shift: Float64Array, powers: Float64Array): void;
}

/** One pass of assignment over a thread's rows. Each run is labelled once, by either method. */
export interface Labeling {
  labels(rows: Rows): Nearest['labels'];
  nearest(rows: Rows): Nearest;
  /** The clusters' sums over the rows so far, in parts. They are valid until the next pass. */
  sums(): Sums[];
  /** Whether a row was found equally near to two centres. */
  tied(): boolean;
}

/** The centres of a pass over a mini-batch. Points are laid end to end. */
export interface BatchCenters {
  readonly centers: Float64Array;
  /** Each is added to the distances from its centre. */
  readonly offsets: Float64Array;
  /** Whether a row may go to a centre that is only nearly its nearest, which is quicker. */
  readonly isRough: boolean;
  /** Whether to measure each row's distances to its two nearest centres. */
  readonly measures: boolean;
  /** With these, each cluster's scatter about its mean is multiplied by its direction, into `axisSums`. */
  readonly axes?: { readonly means: Float64Array; readonly directions: Float64Array };
}

export interface BatchLabeling {
  add(rows: Rows, picks: Int32Array): void;
  finish(): { sums: Sums; axisSums?: Sums };
}

export interface Labeler {
  readonly divergence: Divergence;
  /** With `prices`, a row goes to the centre with the least distance plus price. */
  begin(centers: readonly Float64Array[], prices?: Float64Array): Labeling;
}

/** A source's rows can also be labelled in mini-batches. A sample's never are. */
export interface BatchLabeler extends Labeler {
  /** A pass over rows like `first`. `use` hears the distances of those that are added, in runs, by the time that it ends. */
  beginBatch(
    first: Rows,
    centers: BatchCenters,
    use: (nearest: TwoNearest, weights?: Float64Array) => void,
  ): BatchLabeling;
}

/** One thread's share of a pass: it sees each run of its rows once, then reports. */
export interface Visitor<Part> {
  visit(rows: Rows): void;
  finish(): Part;
}

/** Runs a visitor on every thread, and gives their parts. workers/visitors.ts must list it. */
export type Run<Context = Labeler> = <Args extends unknown[], Part>(
  create: (context: Context, ...args: Args) => Visitor<Part>,
  ...args: Args
) => Promise<Part[]>;
