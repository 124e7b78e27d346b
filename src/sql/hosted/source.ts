import { sql } from 'kysely';
import { patterns } from '../../model/features.js';
import { type Literal, literal, type Sql } from '../builder/text.js';

/** The names of the options that choose columns. A model's are known only when the query runs. */
export interface Wanted {
  /** Every numeric column, if left out. */
  readonly numeric?: readonly string[];
  readonly categorical: readonly string[] | Sql;
}

export const sourceTable = (source: Literal): Sql =>
  sql`query_table(${literal(source)}) AS __km_source`;

const column = sql`COLUMNS(__km_source.*)`;

/** One row, whose `__km_columns` are the names and types of the source's. It reads no row of it. */
export function describedSource(source: Literal): Sql {
  return sql`
    (
      SELECT list({'name': column_name, 'type': column_type}) AS __km_columns
      FROM (DESCRIBE FROM query_table(${literal(source)}))
    )`;
}

const isAmong = (names: Sql) =>
  sql`list_contains(list_transform(${names}, lambda n: lower(n)), lower(alias(${column})))`;

const nameList = (names: readonly string[]) => sql`${literal(names)}::VARCHAR[]`;

/** The names of the categorical features of the model in scope. */
export const categoricalFeatures = sql`list_filter(features, lambda f, i: transform.categories[i] IS NOT NULL)`;

/**
 * A row of `sourceTable` as a UDF's arguments: a list of its categories as text, then each column in
 * its own type. What is not wanted folds to NULL, so DuckDB does not read it.
 */
export function rowArguments({ numeric, categorical }: Wanted): Sql {
  const names = 'length' in categorical ? nameList(categorical) : categorical;
  const texts = sql`
    CASE WHEN len(${names}) > 0 THEN list_value(UNPACK(
      CASE WHEN ${isAmong(names)} THEN ${column}::VARCHAR END
    )) END`;
  const isUsable = sql`regexp_matches(typeof(${column}), ${literal(patterns.usable)})`;
  const isWanted = numeric ? sql`${isUsable} AND ${isAmong(nameList(numeric))}` : isUsable;
  return sql`
    ${'length' in categorical && categorical.length === 0 ? sql`NULL::VARCHAR[]` : texts},
    UNPACK(CASE WHEN ${isWanted} THEN ${column} END)`;
}
