import { COINCIDENT } from '../../model/convergence.js';
import type { Run } from './visitor.js';

/** Points or centres, one to an entry. */
export type Points = readonly Float64Array[];

/** Distinct points in lexicographic order, each with the weight that it stands for. */
export interface Sample {
  readonly points: Points;
  readonly weights: Float64Array;
  /** The number of rows that each stands for. Spark leaves it out. */
  readonly counts?: Float64Array;
}

/** The outcome of giving each point to its nearest centre; a tie goes to the lower number. */
export interface Assignment {
  readonly weights: Float64Array;
  /** Each cluster's weighted mean. It means nothing where the weight is 0. */
  readonly means: Points;
  /** The cost, where the means cannot tell how it changes because some rows are trimmed. */
  readonly cost?: number;
  /** The rows by which the clusters miss limits on size, because equal rows stay together. */
  readonly breach?: number;
}

export interface Measurement extends Pick<Assignment, 'breach'> {
  readonly sizes: Float64Array;
  readonly weights: Float64Array;
  /** Each cluster's weighted sum of distances, by the divergence's direct formula. */
  readonly costs: Float64Array;
  /** False only if no point is equally near to two centres, so that their order is immaterial. */
  readonly tied: boolean;
  /** The model's summary of all the distances, if it was asked for. See model/baseline.ts. */
  readonly distanceRanks?: string;
  /** What was added to each centre's distance, to keep the clusters within limits on size. */
  readonly prices?: Float64Array;
  /** Given if the centres had to move a hair's breadth, for prices to part rows that tied. */
  readonly centers?: Points;
}

export interface Measuring {
  readonly ranksDistances?: boolean;
  /** Gives each point to the centre with the least distance plus price. Spark cannot. */
  readonly prices?: Float64Array;
}

/**
 * An importance sample. A point of weight w is drawn with probability p = min(1, w × rate), and
 * then weighs w / p. Its rate is `base[j] + slope × distance`, with j its nearest centre; without
 * centres it is `base[0]`. The draw depends on the point and the seed, never on the order of rows.
 */
export interface SampleRequest {
  readonly seed: number;
  readonly centers?: Points;
  readonly base: Float64Array;
  readonly slope: number;
}

/**
 * All that Lloyd's algorithm may ask of the prepared points. Memory, a repeated scan, Spark and sparse
 * rows each answer it. Points of weight 0 count in sizes and in nothing else.
 */
export interface LloydPasses {
  assign(centers: Points): Promise<Assignment>;
  measure(centers: Points, how?: Measuring): Promise<Measurement>;
  /**
   * Up to `count` distinct points that are not on their centre (see `coincide`), the farthest from
   * it first, ties in lexicographic order.
   */
  farthest(centers: Points, count: number): Promise<Points>;
}

/** Dense points are seeded and refined on a sample. */
export interface Passes extends LloydPasses {
  /** With an infinite rate, every point of positive weight. */
  sample(request: SampleRequest): Promise<Sample>;
}

/** The passes over all of a source's usable rows, and what is known of them. */
export interface PreparedRows extends Passes {
  readonly rows: number;
  readonly skipped: number;
  readonly weight: number;
  /** The weighted population variance of each dimension. */
  readonly variances: Float64Array;
  /** Where the rows are in this process, a way to show them to any visitor. Rules and sweeps need it. */
  readonly run?: Run;
}

/** Whether two points differ by no more than the rounding of a mean. */
export function coincide(a: Float64Array, b: Float64Array): boolean {
  return a.every((value, i) => Math.abs(value - b[i]) <= COINCIDENT * Math.abs(value));
}

export function lexicographic(a: Float64Array, b: Float64Array): number {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return 0;
}
