import { sql } from 'kysely';
import { limits } from '../../../model/limits.js';
import { errors } from '../../../model/messages.js';
import { fail, refuse } from '../../builder/messages.js';
import { asConfig, type Columns, cte, named, view, withColumns } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import { divergenceFacts } from '../../steps/divergence.js';
import { layOut, noUsableRows, shapeOf } from '../../steps/rows.js';
import { isConstant, transformFields } from '../../steps/transform.js';

// These steps learn the transform from `__km_rows`, unless `__km_start` holds a model that has one.

const caller = sql`cfg_caller`;

const counts = cte(
  '__km_counts',
  'How many rows are used, and the weight of one that has none.',
  sql`
    SELECT n.*
    FROM __km_layout, (
      SELECT
        count(*) FILTER (usable) AS n_rows,
        count(*) FILTER (NOT usable) AS n_skipped,
        favg(w) FILTER (usable) AS mean_weight
      FROM __km_rows
    ) AS n
    WHERE ${refuse([
      [sql`n_rows = 0`, noUsableRows(caller, '__km_rows')],
      [sql`mean_weight IS NULL`, fail(caller, errors.onlyMissing, sql`cfg_weight`)],
      [sql`mean_weight = 0`, fail(caller, errors.noWeight, sql`cfg_weight`)],
    ])}`,
);

const usualLengths = view(
  '__km_usual_lengths',
  "Each numeric feature's most common length, if any feature is a vector.",
  sql`
    SELECT list(usual ORDER BY f ASC) AS usual_lengths
    FROM (
      SELECT f, mode(n) AS usual
      FROM (SELECT generate_subscripts(lengths, 1) AS f, unnest(lengths) AS n FROM __km_rows)
      GROUP BY f
    )`,
);

const seenCategories = view(
  '__km_seen_categories',
  "Each categorical feature's categories, in binary order.",
  sql`
    SELECT list(seen ORDER BY f ASC) AS seen_categories
    FROM (
      SELECT f, coalesce(list(text ORDER BY encode(text) ASC) FILTER (text IS NOT NULL), []) AS seen
      FROM (SELECT DISTINCT generate_subscripts(labels, 1) AS f, unnest(labels) AS text FROM __km_rows WHERE usable)
      GROUP BY f
    )`,
);

const widest = sql`list_mode(cfg_owners)`;
const widthOfWidest = sql`list_max(map_values(list_histogram(cfg_owners)))`;

const shape = cte(
  '__km_shape',
  'Where each feature lies in a row laid end to end.',
  sql`
    SELECT *
    FROM (
      ${withColumns(
        sql`__km_layout, __km_counts, __km_usual_lengths, __km_seen_categories, __km_start`,
        [
          {
            own_lengths: sql`
            coalesce(m.transform.lengths, list_transform(cfg_features, lambda feature, f: CASE
              WHEN cfg_vectors[f] IS NOT TRUE THEN NULL
              WHEN usual_lengths[f] > 0 THEN usual_lengths[f]
              WHEN usual_lengths[f] = 0 THEN ${fail(caller, errors.emptyVector, sql`feature`)}
              ELSE ${fail(caller, errors.onlyMissing, sql`feature`)}
            END))`,
            own_categories: sql`
            coalesce(m.transform.categories, list_transform(cfg_features, lambda feature, f: CASE
              WHEN f <= len(cfg_numeric_at) THEN NULL
              WHEN len(seen_categories[f - len(cfg_numeric_at)]) > 0
              THEN seen_categories[f - len(cfg_numeric_at)]
              ELSE ${fail(caller, errors.onlyMissing, sql`feature`)}
            END))`,
          },
        ],
      )}
      SELECT COLUMNS('^cfg_'), mean_weight AS cfg_mean_weight,
        ${named(shapeOf({ lengths: sql`own_lengths`, categories: sql`own_categories` }))}
    )
    WHERE ${refuse([
      [
        sql`len(cfg_owners) > ${literal(limits.dimensions)}`,
        fail(
          caller,
          errors.tooWide,
          sql`len(cfg_owners)`,
          limits.dimensions,
          widest,
          widthOfWidest,
        ),
      ],
    ])}`,
);

/** A row for each value `v` at each position `i` of the rows that count, if `needed` holds. */
function values(needed: Sql, ...columns: Sql[]): Sql {
  const from = sql`
    (FROM __km_rows WHERE usable AND w IS DISTINCT FROM 0),
    (SELECT __km_shape.* FROM __km_shape, __km_options AS o, __km_start WHERE m IS NULL AND (${needed}))`;
  const list = [
    sql`generate_subscripts(cfg_owners, 1) AS i`,
    sql`unnest(laid_out) AS v`,
    ...columns,
  ];
  return sql`
    (
      ${withColumns(from, layOut)}
      SELECT ${sql.join(list)}
    )`;
}

const ranges = cte(
  '__km_ranges',
  'The mean and the ends of each value, where filling or scaling needs them.',
  sql`
    SELECT
      list(mean ORDER BY i ASC) AS means,
      list(low ORDER BY i ASC) AS lows,
      list(high ORDER BY i ASC) AS highs
    FROM (
      SELECT i, min(v) AS low, max(v) AS high, least(greatest(favg(v), min(v)), max(v)) AS mean
      FROM ${values(sql`o.scale <> 'none' OR o.missing = 'mean'`)}
      GROUP BY i
    )`,
);

const deviations = cte(
  '__km_deviations',
  'Sample standard deviations, in a second pass that no offset upsets. A filled value adds 0.',
  sql`
    SELECT list(deviation ORDER BY i ASC) AS deviations
    FROM (
      SELECT i, sqrt(fsum((v - mean) * (v - mean)) / greatest(count(*) - 1, 1)) AS deviation
      FROM ${values(sql`o.scale = 'standard'`, sql`unnest((SELECT means FROM __km_ranges)) AS mean`)}
      GROUP BY i
    )`,
);

/** A list with `numeric` for each numeric value, and `oneHot` for the rest. NULL with no scaling. */
const scaling = (numeric: Sql, oneHot: number) => sql`
  CASE WHEN o.scale <> 'none' THEN list_transform(means, lambda mean, i: CASE
    WHEN i > list_sum(cfg_widths || [0]) THEN ${literal(oneHot)}
    ELSE ${numeric}
  END) END`;

const learned: Columns = {
  fill: sql`if(o.missing = 'mean', means, NULL)`,
  shift: scaling(sql`if(o.scale = 'standard', mean, lows[i])`, 0),
  scale: scaling(
    sql`
      CASE
        WHEN ${isConstant(sql`lows[i]`, sql`highs[i]`)} THEN 0
        WHEN o.scale = 'standard' THEN deviations[i]
        ELSE highs[i] - lows[i]
      END`,
    1,
  ),
  pca_mean: sql`NULL`,
  components: sql`NULL`,
  smoothing: sql`o.smoothing`,
};

const transform = Object.fromEntries(
  Object.entries(transformFields(sql`m.transform`)).map(([field, stored]) => [
    field,
    sql`if(m IS NULL, ${learned[field]}, ${stored})`,
  ]),
);

const config = cte(
  '__km_config',
  'All that turns a row into a point.',
  sql`
    SELECT __km_shape.*,
      ${named(asConfig({ ...transform, ...divergenceFacts(sql`start_divergence`) }))}
    FROM __km_shape, __km_options AS o, __km_start, __km_ranges, __km_deviations
    WHERE ${refuse([
      [
        sql`list_count(means) < len(means)`,
        fail(caller, errors.onlyMissing, sql`cfg_owners[list_position(means, NULL)]`),
      ],
    ])}`,
);

export const statisticsSteps: Sql[] = [
  counts,
  usualLengths,
  seenCategories,
  shape,
  ranges,
  deviations,
  config,
];
