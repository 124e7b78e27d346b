import type { Transform } from '../../model/model.js';
import type { Points, PreparedRows } from '../passes/passes.js';

/**
 * The unweighted statistics of each value of a row laid end to end, after any logarithm. They
 * cover the usable rows of positive weight, and leave missing values out.
 */
export interface ColumnStatistics {
  readonly rows: number;
  readonly counts: Float64Array;
  readonly means: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** The values of a row laid end to end whose logarithms are taken, each with its feature. */
export type Logged = readonly { readonly at: number; readonly feature: string }[];

/** All the steps from a row to a point: a model's transform, and what its options add to it. */
export interface Steps extends Transform {
  readonly logged: Logged;
}

/** A source's rows as they were read, already checked for infinities and negative weights. */
export interface RawRows {
  readonly features: readonly string[];
  readonly layout: Pick<Transform, 'lengths' | 'categories'>;
  /** The columns of text that would be default features if their numbers were numbers. */
  readonly numericTexts?: readonly string[];
  /** The columns of booleans and intervals that the default features leave out. */
  readonly convertibles?: readonly string[];
  /** The default features that only number the rows. */
  readonly rowNumbers?: readonly string[];
  statistics(logged: Logged): Promise<ColumnStatistics>;
  /** For each value, Σ (x − mean)² over the rows of `statistics`. */
  squaredDeviations(means: Float64Array, logged: Logged): Promise<Float64Array>;
  /** The lower quartile of each value over the same rows, then the medians, then the upper quartiles. */
  quartiles(statistics: ColumnStatistics, logged: Logged): Promise<Points>;
  /** Σ x xᵀ over the same rows, where x is a row after steps 1 to 3 of the transform, less `means`. */
  scatter(steps: Steps, means: Float64Array): Promise<Points>;
  /** Transforms the rows, and checks them against the divergence's domain. Called once, last. */
  prepare(steps: Steps): Promise<PreparedRows>;
}
