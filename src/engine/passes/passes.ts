import type { Transform } from '../../model/model.js';

/** Points or centres, one to an entry. */
export type Points = readonly Float64Array[];

/** Distinct points in lexicographic order, each with the weight that it stands for. */
export interface Sample {
  readonly points: Points;
  readonly weights: Float64Array;
}

/** The outcome of giving each point to its nearest centre; a tie goes to the lower number. */
export interface Assignment {
  readonly weights: Float64Array;
  /** Each cluster's weighted mean. It means nothing where the weight is 0. */
  readonly means: Points;
}

export interface Measurement {
  readonly sizes: Float64Array;
  readonly weights: Float64Array;
  /** Each cluster's weighted sum of distances, by the divergence's direct formula. */
  readonly costs: Float64Array;
  /** False only if no point is equally near to two centres, so that their order is immaterial. */
  readonly tied: boolean;
  /** The model's summary of all the distances, if it was asked for. See model/baseline.ts. */
  readonly distanceRanks?: string;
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
 * All that the algorithm may ask of the prepared points. Memory, a repeated scan and Spark each
 * answer it. Points of weight 0 count in sizes and in nothing else.
 */
export interface Passes {
  assign(centers: Points): Promise<Assignment>;
  measure(centers: Points, ranksDistances?: boolean): Promise<Measurement>;
  /**
   * Up to `count` distinct points that are not on their centre (see `coincide`), the farthest from
   * it first, ties in lexicographic order.
   */
  farthest(centers: Points, count: number): Promise<Points>;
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
}

/**
 * The unweighted statistics of each value of a row laid end to end, before any transform. They
 * cover the usable rows of positive weight, and leave missing values out.
 */
export interface ColumnStatistics {
  readonly rows: number;
  readonly counts: Float64Array;
  readonly means: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** A source's rows as they were read, already checked for infinities and negative weights. */
export interface RawRows {
  readonly features: readonly string[];
  readonly layout: Pick<Transform, 'lengths' | 'categories'>;
  /** The columns of text that would be default features if their numbers were numbers. */
  readonly numericTexts?: readonly string[];
  /** The default features that only number the rows. */
  readonly rowNumbers?: readonly string[];
  statistics(): Promise<ColumnStatistics>;
  /** For each value, Σ (x − mean)² over the rows of `statistics`. */
  squaredDeviations(means: Float64Array): Promise<Float64Array>;
  /** Σ x xᵀ over the same rows, where x is a row after steps 1 to 3 of `transform`, less `means`. */
  scatter(transform: Transform, means: Float64Array): Promise<Points>;
  /** Transforms the rows, and checks them against the divergence's domain. Called once, last. */
  prepare(transform: Transform): Promise<PreparedRows>;
}

/** Whether two points differ by no more than the rounding of a mean. */
export function coincide(a: Float64Array, b: Float64Array): boolean {
  return a.every((value, i) => Math.abs(value - b[i]) <= 8 * Number.EPSILON * Math.abs(value));
}

export function lexicographic(a: Float64Array, b: Float64Array): number {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return 0;
}
