// What drift needs of each row. It is a macro of its own, since both the source and the reference are read.
import { sql } from 'kysely';
import { DATE_KEYS } from '../../../model/dates.js';
import { required } from '../../builder/macro.js';
import { cte, withSteps } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import { find, matches } from '../../steps/columns.js';
import { daysOf, daysOfText } from '../../steps/dates.js';
import { firstRowOf, groupColumns } from '../../steps/groups.js';
import { recordedNames } from '../../steps/option-text.js';
import { portableReader } from '../../steps/reader/portable.js';
import type { Reader } from '../../steps/reader/reader.js';
import { passThrough } from '../../steps/rows.js';
import type { SqlFunction } from '../../steps/sql-function.js';
import { isSparse } from '../../steps/terms.js';

export const caller = 'kmeans_drift';

const positions = (wanted: Sql) =>
  sql`list_transform(coalesce(${wanted}, []), lambda wanted: ${find(sql`wanted`, sql`names`)})`;

const layout = ({ columns }: Reader) =>
  cte(
    '__km_watched_columns',
    "Where the model's features and groups are among the source's columns.",
    sql`
      SELECT *, list_select(names, list_filter(feature_at, lambda p, f: as_text[f]) || group_at) AS text_names,
        list_select(types, feature_at) AS feature_types
      FROM (
        SELECT *, list_transform(feature_at, lambda p, f:
          m.transform.categories[f] IS NOT NULL OR ${isSparse(sql`m`)} OR (kinds[f] IS NOT NULL AND ${matches(sql`types[p]`, 'text')})) AS as_text
        FROM (
          SELECT m, names, types, ${positions(sql`m.features`)} AS feature_at,
            ${positions(groupColumns(sql`m`))} AS group_at,
            ${recordedNames(sql`m`, DATE_KEYS.kinds)} AS kinds,
            ${recordedNames(sql`m`, DATE_KEYS.orders)} AS orders
          FROM ${columns}, ${firstRowOf(sql`__km_picked`)}
        )
      )`,
  );

const column = passThrough;

/** What a column's type rules out folds to NULL in planning. */
const cells = sql`
  SELECT group_no, nearest, distance, w, l.*,
    [UNPACK(CASE
      WHEN ${matches(sql`typeof(${column})`, 'usable')} THEN nullif(TRY_CAST(${column} AS DOUBLE), 'NaN')
      ELSE ${daysOf(column)}
    END)] AS as_numbers,
    CASE WHEN has_vectors THEN [UNPACK(CASE
      WHEN ${matches(sql`typeof(${column})`, 'usable')} THEN TRY_CAST(${column} AS DOUBLE[])
    END)] END AS as_vectors,
    CASE WHEN len(text_names) > 0 THEN [UNPACK(CASE
      WHEN list_contains(text_names, substr(alias(${column}), length('source:') + 1)) THEN ${column}::VARCHAR
    END)] END AS as_texts
  FROM __km_source_rows, (
    SELECT feature_at, feature_types, group_at, text_names, as_text, kinds, orders, m.features,
      list_count(m.transform.lengths) > 0 AS has_vectors
    FROM __km_watched_columns
  ) AS l`;

const textDays = daysOfText(
  literal(caller),
  sql`as_texts[p]`,
  sql`features[f]`,
  sql`kinds[f]`,
  sql`orders[f]`,
);

const body = (reader = portableReader) =>
  withSteps(
    [
      cte('__km_picked', 'The model.', sql`FROM query_table(model_step)`),
      ...reader.rows(caller),
      layout(reader),
    ],
    sql`
      SELECT group_no, nearest, distance, w,
        CASE
          WHEN list_count(kinds) > 0 THEN list_transform(feature_at, lambda p, f:
            CASE WHEN as_text[f] AND kinds[f] IS NOT NULL THEN ${textDays} ELSE as_numbers[p] END)
          ELSE list_select(as_numbers, feature_at)
        END AS numbers,
        list_select(as_vectors, feature_at) AS vectors,
        list_select(as_texts, feature_at) AS texts,
        CASE WHEN len(group_at) > 0 THEN list_select(as_texts, group_at) END AS group_texts,
        CASE WHEN as_texts IS NOT NULL THEN feature_types END AS feature_types
      FROM (
        ${cells}
      )`,
  );

export const watchedRowsMacro: SqlFunction = {
  name: '__km_watched_rows',
  comment: [
    'Each source row under the model in the CTE named model_step, with lists that hold each',
    "feature's value as a number, a vector or a text, and the values of its group.",
  ].join('\n'),
  parameters: required('source', 'model_step'),
  returns: 'table',
  body,
};
