import type { PassedOver } from '../../model/features.js';
import type { Layout } from '../../model/layout.js';
import type { ColumnStatistics, Learning, Pipeline } from '../../model/transform/step.js';
import type { Points, PreparedRows } from '../passes/passes.js';

/**
 * A source's rows as they were read, already checked for infinities and negative weights. Each
 * statistic is of the rows after the steps of a pipeline, and covers those of `ColumnStatistics`.
 */
export interface RawRows extends Partial<PassedOver> {
  readonly layout: Layout;
  /** What the model's `options` are to keep of how the columns were read. */
  readonly recorded?: Pipeline['options'];
  /** Under `prepare := 'auto'`: how each single number is spread, and its doubts about columns. */
  readonly spreads?: Learning['spreads'];
  readonly warnings?: readonly string[];
  /** The default features that only number the rows. */
  readonly rowNumbers?: readonly string[];
  statistics(pipeline: Pipeline): Promise<ColumnStatistics>;
  /** For each dimension, Σ (x − mean)². */
  squaredDeviations(pipeline: Pipeline, means: Float64Array): Promise<Float64Array>;
  /** For each of `QUARTILES`, its value in each dimension. */
  quartiles(pipeline: Pipeline, statistics: ColumnStatistics): Promise<Points>;
  /** Σ (x − means)(x − means)ᵀ. */
  scatter(pipeline: Pipeline, means: Float64Array): Promise<Points>;
  /** Transforms the rows, and checks them against the divergence's domain. Called once, last. */
  prepare(pipeline: Pipeline): Promise<PreparedRows>;
}
