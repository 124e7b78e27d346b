// The further columns of the source that a profile is asked for, in the macro's `columns`.
import { sql } from 'kysely';
import { limits } from '../../../model/limits.js';
import { reading } from '../../builder/inputs.js';
import { notFinite } from '../../builder/messages.js';
import { cte, ifGiven, view, withSteps } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import { expandPatterns, find, matches, namedBy } from '../../steps/columns.js';
import { dateKind, daysOf } from '../../steps/dates.js';
import { momentsOf } from '../../steps/reader/moments.js';
import type { Reader } from '../../steps/reader/reader.js';
import { passThrough } from '../../steps/rows.js';

const caller = 'kmeans_profile';

const ifAsked = (asked: Sql, otherwise: Sql) => ifGiven('columns', asked, otherwise);

export const furtherStep = ({ columns }: Reader): Sql =>
  cte(
    '__km_further',
    'The further columns, each once, and without those that the model has.',
    sql`
      SELECT further_at,
        list_select(names, further_at) AS further_names,
        list_transform(further_at, lambda p: ${matches(sql`types[p]`, 'numeric')} OR ${dateKind(sql`types[p]`)} IS NOT NULL) AS are_numbers,
        list_transform(further_at, lambda p: ${matches(sql`types[p]`, 'vector')}) AS are_lists
      FROM (
        SELECT names, types, list_filter(asked, lambda p, a:
          list_position(asked, p) = a AND ${find(sql`names[p]`, sql`features`)} IS NULL) AS further_at
        FROM (
          SELECT names, types, features, ${namedBy(caller, 'columns', sql`wanted`, sql`names`)} AS asked
          FROM (SELECT *, ${expandPatterns(sql`o."columns"`, sql`names`)} AS wanted FROM ${columns}, __km_options AS o), (SELECT features FROM __km_picked LIMIT 1)
        )
      )`,
  );

/** For a row beside `__km_further`: those columns as text that loses no digit. A date is in days. */
const further = sql`
  list_select([UNPACK(CASE
    WHEN list_contains(further_names, substr(alias(${passThrough}), length('source:') + 1))
    THEN CASE
      WHEN typeof(${passThrough}) = 'FLOAT' THEN TRY_CAST(${passThrough} AS DOUBLE)::VARCHAR
      WHEN typeof(${passThrough}) LIKE 'FLOAT[%' THEN TRY_CAST(${passThrough} AS DOUBLE[])::VARCHAR
      WHEN length(${dateKind(sql`typeof(${passThrough})`)}) > 0 THEN (${daysOf(passThrough)})::VARCHAR
      ELSE ${passThrough}::VARCHAR
    END
  END)], further_at)`;

/** The rows of `__km_source_rows`, each with the list `further`. */
export const withFurther = reading(
  ['__km_further', '__km_source_rows'],
  ifAsked(
    sql`SELECT w, group_no, nearest, x, ${further} AS further FROM __km_source_rows, __km_further`,
    sql`SELECT w, group_no, nearest, x, NULL AS further FROM __km_source_rows`,
  ),
);

const texts = view(
  '__km_texts',
  'A row for each value of a further column.',
  sql`
    SELECT group_no, nearest, w, column_no, text, further_names[column_no] AS column_name,
      are_numbers[column_no] AS is_number, are_lists[column_no] AS is_list
    FROM (
      SELECT group_no, nearest, w, generate_subscripts(further, 1) AS column_no, unnest(further) AS text
      FROM __km_batch
      WHERE w > 0
    ), __km_further
    WHERE text IS NOT NULL`,
);

const numbers = sql`
  (
    SELECT * REPLACE (CASE
      WHEN isnan(v) THEN NULL
      WHEN abs(v) >= ${literal(limits.magnitude)} THEN ${notFinite(caller, sql`column_name`, sql`v`)}
      ELSE v
    END AS v)
    FROM (
      SELECT group_no, nearest, w, column_no, column_name, is_list, generate_subscripts(items, 1) AS i, unnest(items) AS v
      FROM (SELECT *, TRY_CAST(if(is_list, text, '[' || text || ']') AS DOUBLE[]) AS items FROM __km_texts WHERE is_number)
    )
  )`;

const categories = sql`
  WITH __km_found AS MATERIALIZED (
    SELECT group_no, nearest, column_no, column_name, text, count(*) AS held, fsum(w) AS part, fsum(w * w) AS squared_part
    FROM __km_texts
    WHERE NOT is_number
    GROUP BY ALL
  )
  SELECT group_no, nearest, column_no, i, concat(column_name, '=', text) AS feature, n, mass, squared_mass,
    (held IS NOT DISTINCT FROM n)::DOUBLE AS low,
    (held IS NOT NULL)::DOUBLE AS high,
    coalesce(part, 0) / mass AS mean,
    coalesce(part * (mass - part) / mass, 0) AS squares
  FROM (
    SELECT group_no, nearest, column_no, sum(held)::BIGINT AS n, fsum(part) AS mass, fsum(squared_part) AS squared_mass
    FROM __km_found
    GROUP BY ALL
  )
  JOIN (
    SELECT group_no, column_no, text, min(column_name) AS column_name,
      row_number() OVER (PARTITION BY group_no, column_no ORDER BY text ASC) AS i
    FROM __km_found
    GROUP BY group_no, column_no, text
  ) USING (group_no, column_no)
  LEFT JOIN (SELECT group_no, nearest, column_no, text, held, part FROM __km_found) USING (group_no, nearest, column_no, text)`;

// A category counts as 1 where a row has it, and else as 0.
const moments = sql`
  SELECT * EXCLUDE (column_name, is_list), if(is_list, concat(column_name, '[', i, ']'), column_name) AS feature
  FROM (
    ${momentsOf(numbers, sql`group_no, nearest, column_no, column_name, is_list, i`)}
  )
  UNION ALL BY NAME
  FROM (
    ${categories}
  )`;

/** A table as `Reader.moments` gives, of the further columns, with each one's `column_no` and its dimensions' `feature`. */
export const furtherMoments = reading(
  ['__km_batch', '__km_further'],
  ifAsked(withSteps([texts], moments), sql`SELECT 0 AS column_no WHERE false`),
);
