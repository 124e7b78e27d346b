import { type RawBuilder, sql } from 'kysely';
import type { KMeansDatabase } from '../../api/database.js';
import type { AnyRow, Source } from '../../api/row-types.js';
import type { SourceOptions } from '../../api/source.js';
import type { Model } from '../../model/model.js';

/** What a report is about: the rows of a source, under a model. */
export interface Input {
  readonly db: KMeansDatabase;
  readonly source: Source;
  readonly model: Model;
  /** What each call that reads the source is given. */
  readonly reading: SourceOptions;
}

/** The source may have columns of the usual names, as a file written by `predict` does. */
export const added = {
  prediction_col: '__report_cluster',
  distance_col: '__report_distance',
} as const;

export const clusterColumn = sql.id(added.prediction_col);
export const distanceColumn = sql.id(added.distance_col);

/** The source's rows with their clusters, as a subquery. */
export function labelledRows({ db, source, model, reading }: Input): RawBuilder<unknown> {
  return sql`${db.predict(source, { ...reading, ...added, model })}`;
}

/** A number in [0, 1) for each row. It goes by position, so equal rows draw separately. */
export const draw = ({ model }: Input): RawBuilder<number> =>
  sql`hash(row_number() OVER (), ${model.options.seed ?? '0'}) / pow(2, 64)`;

/** A seeded share of the rows that the model does not skip, as a source. */
export function uniformSample(input: Input, share: number): RawBuilder<AnyRow> {
  return sql`
    SELECT * EXCLUDE (${clusterColumn}, ${distanceColumn})
    FROM ${labelledRows(input)}
    WHERE ${clusterColumn} IS NOT NULL
    QUALIFY ${draw(input)} <= ${share}`;
}

export function fetchRows<Row>({ db, reading }: Input, query: RawBuilder<Row>): Promise<Row[]> {
  return db.query(query, { signal: reading.signal }).rows();
}
