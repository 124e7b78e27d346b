import { sql } from 'kysely';
import type { Model } from '../../model/model.js';
import type { Census } from './census.js';
import { clusterColumn, draw, fetchRows, labelledRows, type Subject } from './subject.js';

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
function rates({ clusters, rows }: Census, dimensions: number): number[] {
  const budget = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, MOST_VALUES / dimensions));
  const floor = Math.min(VISIBLE_ROWS, budget / clusters.length);
  return clusters.map(({ size }) => Math.max(budget / rows, floor / Math.max(size, 1)));
}

function featureSql({ features, transform }: Model, index: number) {
  const column = sql.id(features[index]);
  if (transform.categories[index]) return sql`${column}::VARCHAR`;
  return transform.lengths[index] ? sql`${column}::DOUBLE[]` : sql`${column}::DOUBLE`;
}

function endToEnd({ transform }: Model, features: readonly unknown[]): Float64Array {
  const values = features.flatMap((value, i): unknown[] => {
    const categories = transform.categories[i];
    if (value === null) return Array(categories?.length ?? transform.lengths[i] ?? 1).fill(null);
    return categories ? categories.map((category) => category === value) : [value].flat();
  });
  return Float64Array.from(values, (value, i) =>
    value === null || Number.isNaN(value) ? (transform.fill?.[i] ?? 0) : Number(value),
  );
}

/** The rows to draw: all of a small source, and a seeded sample from each cluster of a large one. */
export async function sampleRows(
  subject: Subject,
  census: Census,
  dimensions: number,
): Promise<SampledRow[]> {
  const { model } = subject;
  const features = model.features.map((_, i) => sql`${featureSql(model, i)} AS ${sql.id(`f${i}`)}`);
  const rows = await fetchRows(
    subject,
    sql<{ cluster: number }>`
      SELECT ${clusterColumn} AS cluster, ${sql.join(features)}
      FROM ${labelledRows(subject)}
      QUALIFY ${draw(subject)} < (${rates(census, dimensions)})[${clusterColumn} + 1]`,
  );
  return rows.map(({ cluster, ...row }) => ({
    cluster,
    values: endToEnd(model, Object.values(row)),
  }));
}
