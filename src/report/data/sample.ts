import { sql } from 'kysely';
import { createPointReader } from '../../engine/predict/predictor.js';
import type { Model } from '../../model/model.js';
import { pipelineOf, stepsBeforeStatistics, undoSteps } from '../../model/transform/index.js';
import type { CountedInput } from './counts.js';
import { added, clusterColumn, draw, fetchRows, labelledRows } from './input.js';

export interface SampledRow {
  readonly cluster: number;
  /** The features laid end to end, in the source's units, with missing values filled in. */
  readonly values: Float64Array;
}

const MOST_ROWS = 6_000;
const FEWEST_ROWS = 200;
const MOST_VALUES = 1_000_000;
/** A cluster keeps this many rows, however small its share, so that it can be seen. */
const VISIBLE_ROWS = 30;

/** The chance that a row of each cluster is drawn. */
function rates({ counts: { clusters, rows }, width }: CountedInput): number[] {
  const budget = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, MOST_VALUES / width));
  const floor = Math.min(VISIBLE_ROWS, budget / clusters.length);
  return clusters.map(({ size }) => Math.max(budget / rows, floor / Math.max(size, 1)));
}

function featureSql({ features, transform }: Model, index: number) {
  const column = sql.id(features[index]);
  const numbers = transform.lengths[index] ? sql`DOUBLE[]` : sql`DOUBLE`;
  return sql`${column}::${transform.categories[index] ? sql`VARCHAR` : numbers} AS ${column}`;
}

/** The rows to draw: all of a small source, and a seeded sample from each cluster of a large one. */
export async function sampleRows(input: CountedInput): Promise<SampledRow[]> {
  const { model } = input;
  const rows = await fetchRows(
    input,
    sql<Record<string, number>>`
      SELECT ${clusterColumn}, ${sql.join(model.features.map((_, i) => featureSql(model, i)))}
      FROM ${labelledRows(input)}
      QUALIFY ${draw(input)} < (${rates(input)})[${clusterColumn} + 1]`,
  );
  const pipeline = pipelineOf(model);
  const read = createPointReader(pipeline.layout);
  const { fill, shift } = model.transform;
  // A model that fills nothing still takes a missing value of a feature of weight 0 for its shift.
  const standIns = fill ?? (shift && undoSteps(shift, pipeline, stepsBeforeStatistics));
  return rows.map((row) => ({
    cluster: row[added.prediction_col],
    values: read(row).map((value, i) => (standIns && Number.isNaN(value) ? standIns[i] : value)),
  }));
}
