import { sql } from 'kysely';
import { limits } from '../../model/limits.js';
import { errors } from '../../model/messages.js';
import { reading } from '../builder/inputs.js';
import { fail, message, notFinite, numberText } from '../builder/messages.js';
import { asConfig, type Columns, firstOf, withColumns } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { asKnown } from './categories.js';
import { dimensionOwners, matches, numberVote, textKey } from './columns.js';
import { daysOf, daysOfText } from './dates.js';
import { relationOf } from './source.js';

const caller = sql`cfg_caller`;
const limit = literal(limits.magnitude);

/**
 * The source's own columns pass through under a prefix that keeps them apart from ours. Unpacking a
 * struct of them would take time and memory that grow as the square of their number.
 */
export const passThrough: Sql = sql`COLUMNS('^source:')`;

/** The same columns under their own names again. */
export const originalColumns: Sql = sql`COLUMNS('(?s)^source:(.*)') AS '\\1'`;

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
          ELSE ${daysOf(column)}
        END)] AS as_numbers,
        CASE WHEN __km_l.cfg_has_vectors THEN [UNPACK(CASE
          WHEN ${usable}
          THEN TRY_CAST(${column} AS DOUBLE[])
        END)] END AS as_vectors,
        CASE WHEN len(__km_l.cfg_as_text) > 0 THEN [UNPACK(CASE
          WHEN list_contains(__km_l.cfg_as_text, alias(${column}))
          THEN decode(encode(${column}::VARCHAR))
        END)] END AS as_texts
      FROM ${relationOf(source)} AS __km_source, __km_layout AS __km_l
    )`;
}

/** The feature that the value at `position` of this row's numbers came from. */
const ownerOf = (position: Sql) => sql`
  coalesce(
    flatten(list_transform(lengths, lambda n, f: repeat([cfg_features[f]], coalesce(n, 0)))),
    cfg_features
  )[${position}]`;

const weight = sql`as_numbers[cfg_weight_at]`;

const textDays = daysOfText(
  caller,
  sql`as_texts[p]`,
  sql`cfg_features[f]`,
  sql`cfg_kinds[f]`,
  sql`cfg_date_orders[f]`,
);

const readRow: Columns[] = [
  {
    singles: sql`
      CASE
        WHEN len(cfg_dated_at) = 0 THEN list_select(as_numbers, cfg_numeric_at)
        ELSE list_transform(cfg_numeric_at, lambda p, f: CASE
          WHEN list_contains(cfg_dated_at, p) THEN ${textDays}
          ELSE as_numbers[p]
        END)
      END`,
  },
  {
    parts: sql`
      CASE WHEN cfg_has_vectors THEN list_transform(cfg_numeric_at, lambda p, f: CASE
        WHEN cfg_vectors[f] THEN as_vectors[p]
        WHEN singles[f] IS NOT NULL THEN [singles[f]]
      END) END`,
    labels: sql`
      CASE WHEN len(cfg_categorical_at) > 0 THEN
        ${asKnown(sql`list_select(as_texts, cfg_categorical_at)`)}
      END`,
    votes: sql`
      list_transform(list_select(as_texts, cfg_text_at), lambda text: {
        vote: ${numberVote(sql`text`)},
        key: ${textKey(sql`text`)}
      })`,
    // Among vectors, a row's numbers do not tell which of them is which feature.
    scalars: sql`
      CASE WHEN cfg_has_vectors THEN list_select(singles, cfg_scalars) END`,
    not_blank: sql`
      list_filter(cfg_blank_errors, lambda message, b: as_texts[cfg_blank_at[b]] IS NOT NULL)[1]`,
    w: firstOf(
      [
        [sql`cfg_weight IS NULL`, sql`1`],
        [sql`isnan(${weight})`, sql`NULL`],
        [sql`abs(${weight}) >= ${limit}`, notFinite(caller, sql`cfg_weight`, weight)],
        [
          sql`${weight} < 0`,
          fail(caller, errors.negativeWeight, sql`cfg_weight`, numberText(weight)),
        ],
      ],
      weight,
    ),
  },
  {
    unchecked: sql`if(cfg_has_vectors, flatten(parts), singles)`,
    lengths: sql`list_transform(parts, lambda part: len(part)::INTEGER)`,
  },
  {
    // NaN counts as the largest DOUBLE.
    numbers: sql`
      CASE
        WHEN list_min(unchecked) > -${limit} AND list_max(unchecked) < ${limit} THEN unchecked
        ELSE list_transform(unchecked, lambda v, i: CASE
          WHEN isnan(v) THEN NULL
          WHEN abs(v) >= ${limit} AND isfinite(v) AND cfg_is_prepared THEN sign(v) * ${literal(limits.farValue)}
          WHEN abs(v) >= ${limit} THEN ${notFinite(caller, ownerOf(sql`i`), sql`v`)}
          ELSE v
        END)
      END`,
  },
  {
    gaps: sql`
      CASE
        WHEN list_count(lengths) < len(lengths) OR list_count(numbers) < len(numbers)
          OR list_count(labels) < len(labels) OR w IS NULL
        THEN list_concat(
          list_filter(cfg_features, lambda feature, f: CASE
            WHEN list_contains(cfg_weightless, feature) THEN false
            WHEN f > len(cfg_numeric_at) THEN labels[f - len(cfg_numeric_at)] IS NULL
            WHEN parts IS NULL THEN numbers[f] IS NULL
            ELSE coalesce(list_count(parts[f]) < len(parts[f]) OR isnan(list_max(parts[f])), parts[f] IS NULL)
          END),
          CASE WHEN w IS NULL THEN [cfg_weight] END)
      END`,
  },
  {
    usable: sql`
      CASE
        WHEN not_blank IS NOT NULL THEN ${fail(caller, '{}', sql`not_blank`)}
        WHEN gaps IS NULL OR len(gaps) = 0 THEN true
        WHEN cfg_missing = 'error' THEN ${fail(caller, errors.missingValue, sql`gaps[1]`)}
        ELSE cfg_missing = 'mean'
      END`,
  },
];

const readSource = subroutine({
  name: '__km_read',
  comment: 'The features and the weight of each source row, checked. Reads the CTE __km_layout.',
  parameters: ['source'],
  returns: 'table',
  body: (source) => sql`
    ${withColumns(cells(source), readRow)}
    SELECT ${passThrough}, numbers, lengths, labels, w, usable, gaps, votes, scalars, as_texts`,
});

/**
 * Each source row, checked: its `numbers` end to end with NULL for NaN, the `lengths` of its
 * features if any is a vector, its categorical `labels`, its weight `w`, whether it is `usable`, and
 * the columns that are `gaps` in it. Its `votes` and `scalars` are for the warnings of a fit.
 */
export const read = (source: Sql): Sql => reading(['__km_layout'], readSource(source));

/** The error for a `step` whose rows are all skipped. It names the emptiest column. */
export function noUsableRows(by: Sql | string, step: string): Sql {
  const emptiest = sql`
    (
      SELECT arg_min(${message(errors.allSkipped, sql`total`, sql`gap`, sql`n`)}, (-n, gap))
      FROM (SELECT gap, count(*) AS n FROM (SELECT unnest(gaps) AS gap FROM ${sql.raw(step)}) GROUP BY gap),
        (SELECT count(*) AS total FROM ${sql.raw(step)})
    )`;
  return fail(by, '{}', sql`coalesce(${emptiest}, ${message(errors.noRows, 0)})`);
}

/** What `layOut` needs beside the layout, given a transform's lengths and categories. */
export function shapeOf({ lengths, categories }: Columns): Columns {
  return asConfig({
    lengths,
    categories,
    widths: sql`list_transform(cfg_numeric_at, lambda p, f: coalesce(${lengths}[f], 1))`,
    owners: dimensionOwners(sql`cfg_features`, { lengths, categories }),
  });
}

/** From a checked row to `laid_out`: its features end to end, categories as one-hot values. */
export const layOut: Columns[] = [
  {
    padded: sql`
      CASE
        WHEN lengths IS NULL OR lengths IS NOT DISTINCT FROM cfg_widths THEN numbers
        ELSE flatten(list_transform(cfg_widths, lambda width, f: CASE
          WHEN lengths[f] IS NULL THEN repeat([NULL::DOUBLE], width)
          WHEN lengths[f] <> width
          THEN ${fail(caller, errors.ragged, sql`cfg_features[f]`, sql`lengths[f]`, sql`width`)}
          ELSE numbers[list_sum(lengths[:f])::BIGINT - width + 1:list_sum(lengths[:f])::BIGINT]
        END))
      END`,
  },
  {
    laid_out: sql`
      CASE
        WHEN labels IS NULL THEN padded
        ELSE padded || flatten(list_transform(labels, lambda spelling, f:
          list_transform(cfg_categories[len(cfg_widths) + f], lambda category: (category = spelling)::DOUBLE)))
      END`,
  },
];
