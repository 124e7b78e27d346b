import { sql } from 'kysely';
import { limits } from '../../model/limits.js';
import { errors } from '../../model/messages.js';
import { fail, numberText } from '../builder/messages.js';
import { firstOf, inSpace, type Stage, staged } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { matches } from './columns.js';
import { relationOf } from './source.js';

const caller = sql`s_caller`;
const limit = literal(limits.magnitude);

/**
 * The source's own columns travel under a prefix that keeps them apart from ours. Unpacking a struct
 * of them would take time and memory that grow as the square of their number.
 */
export const carried: Sql = sql`COLUMNS('^source:')`;

/** The same columns under their own names again. */
export const restored: Sql = sql`COLUMNS('(?s)^source:(.*)') AS '\\1'`;

/**
 * A macro cannot see the source's schema, so every column is offered as a number, a vector and a
 * text, and the layout picks among them. What a column's type rules out folds to NULL in planning.
 */
function cells(source: Sql): Sql {
  const column = sql`COLUMNS(__km_source.*)`;
  const usable = matches(sql`typeof(${column})`, 'usable');
  return sql`
    (
      SELECT
        ${column} AS 'source:\\0',
        __km_l.*,
        [UNPACK(CASE
          WHEN ${usable}
          THEN TRY_CAST(${column} AS DOUBLE)
        END)] AS as_numbers,
        CASE WHEN __km_l.s_has_vectors THEN [UNPACK(CASE
          WHEN ${usable}
          THEN TRY_CAST(${column} AS DOUBLE[])
        END)] END AS as_vectors,
        CASE WHEN len(__km_l.s_categorical) > 0 THEN [UNPACK(CASE
          WHEN list_contains(__km_l.s_categorical, alias(${column}))
          THEN decode(encode(${column}::VARCHAR))
        END)] END AS as_texts
      FROM ${relationOf(source)} AS __km_source, __km_layout AS __km_l
    )`;
}

/** The feature that the value at `position` of this row's numbers came from. */
const ownerOf = (position: Sql) => sql`
  coalesce(
    flatten(list_transform(lengths, lambda n, f: repeat([s_features[f]], coalesce(n, 0)))),
    s_features
  )[${position}]`;

const notFinite = (column: Sql, value: Sql) =>
  fail(caller, errors.notFinite, column, numberText(value));

const readRow: Stage[] = [
  {
    parts: sql`
      CASE WHEN s_has_vectors THEN list_transform(s_numeric_at, lambda p, f:
        if(s_vectors[f], as_vectors[p], [as_numbers[p]]))
      END`,
    labels: sql`list_select(as_texts, s_categorical_at)`,
    w: firstOf(
      [
        [sql`s_weight IS NULL`, sql`1`],
        [sql`isnan(as_numbers[s_weight_at])`, sql`NULL`],
        [
          sql`abs(as_numbers[s_weight_at]) >= ${limit}`,
          notFinite(sql`s_weight`, sql`as_numbers[s_weight_at]`),
        ],
        [
          sql`as_numbers[s_weight_at] < 0`,
          fail(
            caller,
            errors.negativeWeight,
            sql`s_weight`,
            numberText(sql`as_numbers[s_weight_at]`),
          ),
        ],
      ],
      sql`as_numbers[s_weight_at]`,
    ),
  },
  {
    unchecked: sql`if(s_has_vectors, flatten(parts), list_select(as_numbers, s_numeric_at))`,
    lengths: sql`list_transform(parts, lambda part: len(part)::INTEGER)`,
  },
  {
    // NaN counts as the largest DOUBLE.
    numbers: sql`
      CASE
        WHEN list_min(unchecked) > -${limit} AND list_max(unchecked) < ${limit} THEN unchecked
        ELSE list_transform(unchecked, lambda v, i: CASE
          WHEN isnan(v) THEN NULL
          WHEN abs(v) >= ${limit} THEN ${notFinite(ownerOf(sql`i`), sql`v`)}
          ELSE v
        END)
      END`,
  },
  {
    gap: sql`
      CASE
        WHEN list_count(lengths) < len(lengths) THEN s_features[list_position(lengths, NULL)]
        WHEN list_count(numbers) < len(numbers) THEN ${ownerOf(sql`list_position(numbers, NULL)`)}
        WHEN list_count(labels) < len(labels) THEN s_categorical[list_position(labels, NULL)]
        WHEN w IS NULL THEN s_weight
      END`,
  },
  {
    usable: sql`
      CASE
        WHEN gap IS NULL THEN true
        WHEN s_missing = 'error' THEN ${fail(caller, errors.missingValue, sql`gap`)}
        ELSE s_missing = 'mean'
      END`,
  },
];

/**
 * Each source row, checked: its `numbers` end to end with NULL for NaN, the `lengths` of its
 * features if any is a vector, its categorical `labels`, its weight `w`, and whether it is `usable`.
 */
export const read = subroutine({
  name: '__km_read',
  comment: 'The features and the weight of each source row, checked. Reads the CTE __km_layout.',
  parameters: ['source'],
  returns: 'table',
  body: (source) => sql`
    ${staged(cells(source), readRow)}
    SELECT ${carried}, numbers, lengths, labels, w, usable`,
});

/** What `layOut` needs beside the layout, given a transform's lengths and categories. */
export function shapeOf({ lengths, categories }: Stage): Stage {
  return inSpace({
    lengths,
    categories,
    widths: sql`list_transform(s_numeric_at, lambda p, f: coalesce(${lengths}[f], 1))`,
    owners: sql`
      flatten(list_transform(s_features, lambda feature, f:
        repeat([feature], coalesce(${lengths}[f], len(${categories}[f]), 1))))`,
  });
}

/** From a checked row to `laid_out`: its features end to end, categories as one-hot values. */
export const layOut: Stage[] = [
  {
    padded: sql`
      CASE
        WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM s_widths THEN numbers
        ELSE flatten(list_transform(s_widths, lambda width, f: CASE
          WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
          WHEN lengths[f] <> width
          THEN ${fail(caller, errors.ragged, sql`s_features[f]`, sql`lengths[f]`, sql`width`)}
          ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
        END))
      END`,
  },
  {
    laid_out: sql`
      CASE
        WHEN labels IS NULL THEN padded
        ELSE padded || flatten(list_transform(labels, lambda text, f:
          list_transform(s_categories[len(s_widths) + f], lambda category: (category = text)::DOUBLE)))
      END`,
  },
];
