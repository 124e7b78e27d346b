import { type RawBuilder, sql } from 'kysely';
import { createDateReader } from '../../api/point-dates.js';
import { createPointReader } from '../../engine/predict/predictor.js';
import { datesOf } from '../../model/dates.js';
import type { Model } from '../../model/model.js';
import { pipelineOf, stepsBeforeStatistics, undoSteps } from '../../model/transform/index.js';
import type { CountedInput } from './counts.js';
import { added, clusterColumn, draw, fetchRows, labelledRows } from './input.js';

export interface SampledRow<Values = Float64Array> {
  readonly cluster: number;
  /** The weight of the source's rows that it stands for. */
  readonly weight: number;
  /** By default the features laid end to end, in the source's units, with missing values filled in. */
  readonly values: Values;
}

const MOST_ROWS = 6_000;
const FEWEST_ROWS = 200;
const MOST_VALUES = 1_000_000;
/** A cluster keeps this many rows, however small its share, so that it can be seen. */
const VISIBLE_ROWS = 30;

/** The chance that a row of each cluster is drawn. */
function rates({ counts: { clusters, rows, width } }: CountedInput): number[] {
  const budget = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, MOST_VALUES / width));
  const floor = Math.min(VISIBLE_ROWS, budget / clusters.length);
  return clusters.map(({ size }) => Math.max(budget / rows, floor / Math.max(size, 1)));
}

/** All the rows of a small source, and a seeded sample from each cluster of a large one. */
export async function sampleColumns(
  input: CountedInput,
  columns: readonly RawBuilder<unknown>[],
): Promise<SampledRow<Record<string, unknown>>[]> {
  const { model, counts } = input;
  const chances = rates(input);
  const weight = counts.isWeighted ? sql.id(model.options.weight) : sql`1`;
  const rows = await fetchRows(
    input,
    sql<Record<string, number>>`
      SELECT ${clusterColumn}, ${weight}::DOUBLE AS __report_weight, ${sql.join(columns)}
      FROM ${labelledRows(input)}
      QUALIFY ${draw(input)} < (${chances})[${clusterColumn} + 1]`,
  );
  return rows.map((values) => {
    const cluster = values[added.prediction_col];
    const weight = (values.__report_weight || 0) / Math.min(1, chances[cluster]);
    return { cluster, weight, values };
  });
}

function featuresSql(model: Model) {
  const { lengths, categories } = model.transform;
  const dates = datesOf(model);
  return model.features.map((name, f) => {
    const numbers = lengths[f] ? sql`DOUBLE[]` : sql`DOUBLE`;
    const type = categories[f] || dates[f] ? sql`VARCHAR` : numbers;
    return sql`${sql.id(name)}::${type} AS ${sql.id(name)}`;
  });
}

/** The sampled rows, with their features laid end to end. */
export async function sampleRows(input: CountedInput): Promise<SampledRow[]> {
  const { model } = input;
  const rows = await sampleColumns(input, featuresSql(model));
  const pipeline = pipelineOf(model);
  const [inDays, read] = [createDateReader(model), createPointReader(pipeline.layout)];
  const { fill, shift } = model.transform;
  // A model that fills nothing still takes a missing value of a feature of weight 0 for its shift.
  const standIns = fill ?? (shift && undoSteps(shift, pipeline, stepsBeforeStatistics));
  const filled = (value: number, i: number) =>
    standIns && Number.isNaN(value) ? standIns[i] : value;
  return rows.map((row) => ({ ...row, values: read(inDays(row.values)).map(filled) }));
}
