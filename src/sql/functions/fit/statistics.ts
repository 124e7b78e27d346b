import { sql } from 'kysely';
import { limits } from '../../../model/limits.js';
import { errors } from '../../../model/messages.js';
import { steps } from '../../../model/transform/index.js';
import { QUARTILES, type SqlLearning, type SqlOptions } from '../../../model/transform/step.js';
import { reading } from '../../builder/inputs.js';
import { fail, refuse, refuseIf } from '../../builder/messages.js';
import {
  asConfig,
  type Columns,
  columnsFor,
  firstOf,
  named,
  rowOf,
  sharedCte,
  view,
  withColumns,
} from '../../builder/query.js';
import { compile, literal, type Sql } from '../../builder/text.js';
import { expandPatterns, findAll } from '../../steps/columns.js';
import { divergenceFacts } from '../../steps/divergence.js';
import { layOut, noUsableRows, shapeOf } from '../../steps/rows.js';
import {
  blankOptions,
  configFields,
  fromMeasured,
  fromText,
  recordedFields,
  sqlTools,
  storedFields,
  toMeasured,
} from '../../steps/transform.js';

// These steps learn the transform from `__km_rows`, unless `__km_start` holds a model that has one.

const caller = sql`cfg_caller`;

const counts = sharedCte(
  '__km_counts',
  'How many rows are used, and the weight of one that has none.',
  '__km_layout',
  (first) => sql`
    SELECT n.*
    FROM ${first}, (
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
      SELECT f, coalesce(list(spelling ORDER BY encode(spelling) ASC) FILTER (spelling IS NOT NULL), []) AS seen
      FROM (SELECT DISTINCT generate_subscripts(labels, 1) AS f, unnest(labels) AS spelling FROM __km_rows WHERE usable)
      GROUP BY f
    )`,
);

const widest = sql`list_mode(cfg_owners)`;
const widthOfWidest = sql`list_max(map_values(list_histogram(cfg_owners)))`;

/** The positions among the features of those that an option names. */
function featuresNamed(option: string, names: Sql): Sql {
  const unknown = (...facts: Sql[]) => fail(caller, errors.notAFeature, option, ...facts);
  return findAll(names, sql`cfg_features`, unknown);
}

/** The option `log_features`, without patterns. */
export const loggedNames = expandPatterns(sql`o.log_features`, sql`cfg_features`);

const sqlOptions: SqlOptions = {
  ...sqlTools,
  option: (name) => (name === 'log_features' ? compile(loggedNames) : `o.${name}`),
  positions: (option, names) => compile(featuresNamed(option, sql.raw(names))),
  numerics: 'len(cfg_numeric_at)',
  weightless: 'cfg_weightless',
  dateKinds: 'cfg_kinds',
};

/** Each of a fit's own fields, unless the model to start from has it. */
const unlessInherited = (own: Columns, inherited: Columns): Columns =>
  columnsFor(Object.keys(own), (name) =>
    name in inherited ? firstOf([[sql`m IS NULL`, own[name]]], inherited[name]) : own[name],
  );

const askedTexts = steps.map((step) => step.sql.asked?.(configFields, sqlOptions));

const asked = unlessInherited(
  { ...blankOptions, ...fromText(Object.assign({}, ...askedTexts)) },
  recordedFields(sql`m.options`, sql`cfg_features`),
);

const shape = sharedCte(
  '__km_shape',
  'Where each feature lies in a row laid end to end.',
  '__km_layout',
  (first) => sql`
    SELECT *
    FROM (
      ${withColumns(
        sql`${first}, __km_counts, __km_usual_lengths, __km_seen_categories, __km_start, ${rowOf('__km_options', 'o')}`,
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
        ${named(asConfig(asked))},
        ${named(shapeOf({ lengths: sql`own_lengths`, categories: sql`own_categories` }))}
    )
    WHERE ${refuseIf(
      sql`len(cfg_owners) > ${literal(limits.dimensions)}`,
      fail(caller, errors.tooWide, sql`len(cfg_owners)`, limits.dimensions, widest, widthOfWidest),
    )}`,
);

/** A row for each value `v` at each position `i` of the rows that count, if `needed` holds. */
function values(rows: Sql, needed: Sql, ...columns: Sql[]): Sql {
  const from = sql`
    (FROM ${rows} WHERE usable AND w IS DISTINCT FROM 0),
    (
      SELECT __km_shape.*, o.scale = 'robust' AS is_robust
      FROM __km_shape, __km_options AS o, __km_start
      WHERE m IS NULL AND (${needed})
    )`;
  const { stages, result } = toMeasured(sql`laid_out`);
  const list = [
    sql`generate_subscripts(cfg_owners, 1) AS i`,
    sql`unnest(${result}) AS v`,
    ...columns,
  ];
  return sql`
    (
      ${withColumns(from, [...layOut, ...stages])}
      SELECT ${sql.join(list)}
    )`;
}

const needsStatistics = sql.raw(
  steps.flatMap((step) => step.sql.needsStatistics?.(sqlOptions) ?? []).join(' OR '),
);

const ranges = sharedCte(
  '__km_ranges',
  'The mean, the ends and the quartiles of each value, where filling or scaling needs them.',
  '__km_rows',
  (first) => sql`
    SELECT
      list(coalesce(mean, if_blank) ORDER BY i ASC) AS means,
      list(low ORDER BY i ASC) AS lows,
      list(high ORDER BY i ASC) AS highs,
      list(quartiles ORDER BY i ASC) AS quartiles
    FROM (
      SELECT i, min(v) AS low, max(v) AS high, least(greatest(favg(v), min(v)), max(v)) AS mean,
        quantile_cont(v, ${sql.raw(`[${QUARTILES.join(', ')}]`)}) FILTER (is_robust) AS quartiles,
        min(0) FILTER (is_weightless) AS if_blank
      FROM ${values(first, needsStatistics, sql`is_robust`, sql`unnest(list_transform(cfg_owners, lambda feature: list_contains(cfg_weightless, feature))) AS is_weightless`)}
      GROUP BY i
    )`,
);

const deviations = sharedCte(
  '__km_deviations',
  'Sample standard deviations, in a second pass that no offset upsets. A filled value adds 0.',
  '__km_rows',
  (first) => sql`
    SELECT list(deviation ORDER BY i ASC) AS deviations
    FROM (
      SELECT i, sqrt(fsum((v - mean) * (v - mean)) / greatest(count(*) - 1, 1)) AS deviation
      FROM ${values(first, sql`o.scale = 'standard'`, sql`unnest((SELECT means FROM __km_ranges)) AS mean`)}
      GROUP BY i
    )`,
);

const learning: SqlLearning = {
  ...sqlOptions,
  means: 'means',
  lows: 'lows',
  highs: 'highs',
  deviations: 'deviations',
  quartiles: 'quartiles',
  meanRow: compile(fromMeasured(sql`means`)),
  numbers: 'list_sum(cfg_widths || [0])',
};

const stored = storedFields(sql`m.transform`);

const learned: Record<string, string> = { smoothing: 'o.smoothing' };
for (const field of Object.keys(stored)) learned[field] ??= 'NULL';
for (const step of steps)
  Object.assign(learned, step.sql.fit?.({ ...configFields, ...learned }, learning));

const transform = unlessInherited(fromText(learned), stored);

const config = sharedCte(
  '__km_config',
  'All that turns a row into a point.',
  '__km_shape',
  (first) => sql`
    SELECT __km_shape.*,
      ${named(asConfig({ ...transform, ...divergenceFacts(sql`start_divergence`) }))}
    FROM ${first}, __km_options AS o, __km_start, __km_ranges, __km_deviations
    WHERE ${refuseIf(
      sql`list_count(means) < len(means)`,
      fail(caller, errors.onlyMissing, sql`cfg_owners[list_position(means, NULL)]`),
    )}`,
);

export const statisticsSteps: Sql[] = reading(
  ['__km_layout', '__km_options', '__km_rows', '__km_start'],
  [counts, usualLengths, seenCategories, shape, ranges, deviations, config],
);
