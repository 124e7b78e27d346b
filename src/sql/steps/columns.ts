import { sql } from 'kysely';
import { patterns } from '../../model/features.js';
import { errors } from '../../model/messages.js';
import { fail, refuse } from '../builder/messages.js';
import { cte, inSpace, named, type Stage, staged } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import { relationOf } from './source.js';

// The SQL twin of src/model/features.ts. A column is known by its position in `names`.

export const matches = (text: Sql, pattern: keyof typeof patterns): Sql =>
  sql`regexp_matches(${text}, ${literal(patterns[pattern])})`;

/** One row with the `names` and `types` of the source's columns. It reads none of its rows. */
export const sourceColumns = (source: Sql): Sql => sql`
  (
    SELECT
      [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
      [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
    FROM (SELECT 1) LEFT JOIN (FROM ${relationOf(source)} LIMIT 0) AS __km_source ON true
  )`;

const listed = sql`array_to_string(names, ', ')`;

/** Finds a column by its exact name, or else ignoring case. */
export const find = (name: Sql): Sql =>
  sql`coalesce(list_position(names, ${name}), list_position(list_transform(names, lambda n: lower(n)), lower(${name})))`;

function findAll(wanted: Sql, error: Sql): Sql {
  return sql`
    list_transform(coalesce(${wanted}, []), lambda wanted: coalesce(
      ${find(sql`wanted`)},
      ${error}))`;
}

/** The positions of the columns that an option names. */
export function namedBy(caller: Sql | string, option: string, wanted: Sql): Sql {
  return findAll(wanted, fail(caller, errors.unknownColumn, option, sql`wanted`, listed));
}

const withoutRepeats = (list: Sql) =>
  sql`list_filter(${list}, lambda p, i: list_position(${list}, p) = i)`;

/** What the options `o` ask for: `asked_numeric`, `asked_categorical` and `asked_weight`. */
export function askedColumns(caller: string): Stage[] {
  return [
    {
      in_features: namedBy(caller, 'features', sql`o.features`),
      in_exclude: namedBy(caller, 'exclude', sql`o.exclude`),
      in_categorical: namedBy(caller, 'categorical', sql`o.categorical`),
      asked_weight: sql`${namedBy(caller, 'weight', sql`if(o.weight IS NULL, [], [o.weight])`)}[1]`,
    },
    {
      candidates: sql`
        CASE
          WHEN o.features IS NOT NULL THEN ${withoutRepeats(sql`in_features`)}
          ELSE list_filter(range(1, len(names) + 1), lambda p:
            p IS DISTINCT FROM asked_weight
            AND ${matches(sql`types[p]`, 'numeric')}
            AND NOT ${matches(sql`lower(names[p])`, 'identifier')})
        END`,
    },
    {
      asked_numeric: sql`list_filter(candidates, lambda p: NOT list_contains(in_exclude || in_categorical, p))`,
      asked_categorical: withoutRepeats(sql`in_categorical`),
    },
  ];
}

/** What the model `m` reads: `model_numeric` and `model_categorical`. */
export function modelColumnsIn(caller: Sql | string): Stage[] {
  const missing = fail(caller, errors.missingFeature, sql`wanted`, listed);
  return [
    { in_model: findAll(sql`m.features`, missing) },
    {
      model_numeric: sql`list_filter(in_model, lambda p, f: m.transform.categories[f] IS NULL)`,
      model_categorical: sql`list_filter(in_model, lambda p, f: m.transform.categories[f] IS NOT NULL)`,
    },
  ];
}

export interface Choice {
  readonly caller: Sql;
  /** Positions in the source. */
  readonly numeric: Sql;
  readonly categorical: Sql;
  readonly weight: Sql;
  /** 'skip', 'mean' or 'error'. */
  readonly missing: Sql;
  /** The lengths that a model expects, if there is one. */
  readonly lengths: Sql;
}

/** `__km_layout`: the columns to read, checked. `choice` may use `from` and its `stages`. */
export function layoutStep(from: Sql, stages: readonly Stage[], choice: Choice): Sql {
  const { caller } = choice;
  const chosen: Stage[] = [
    { numeric_at: choice.numeric, categorical_at: choice.categorical, weight_at: choice.weight },
    {
      unusable: sql`list_filter(numeric_at, lambda p: NOT ${matches(sql`types[p]`, 'usable')})[1]`,
      vectors: sql`list_transform(numeric_at, lambda p: ${matches(sql`types[p]`, 'vector')})`,
    },
  ];
  const weightType = sql`types[weight_at]`;
  return cte(
    '__km_layout',
    'Which columns to read. Numeric features come first, then categorical ones.',
    sql`
      ${staged(from, [...stages, ...chosen])}
      SELECT
        ${named(
          inSpace({
            caller,
            numeric_at: sql`numeric_at`,
            categorical_at: sql`categorical_at`,
            weight_at: sql`weight_at`,
            vectors: sql`vectors`,
            features: sql`list_select(names, numeric_at || categorical_at)`,
            categorical: sql`list_select(names, categorical_at)`,
            weight: sql`names[weight_at]`,
            missing: choice.missing,
            has_vectors: sql`list_contains(vectors, true) OR coalesce(list_count(${choice.lengths}), 0) > 0`,
          }),
        )}
      WHERE ${refuse([
        [sql`len(numeric_at || categorical_at) = 0`, fail(caller, errors.noFeatures, listed)],
        [
          sql`unusable IS NOT NULL`,
          fail(caller, errors.notNumeric, sql`names[unusable]`, sql`types[unusable]`),
        ],
        [
          sql`NOT ${matches(weightType, 'usable')} OR ${matches(weightType, 'vector')}`,
          fail(caller, errors.badWeightType, sql`names[weight_at]`, weightType),
        ],
      ])}`,
  );
}

/** `dimensionNames`, in SQL. */
export function dimensionNames(features: Sql, { lengths, categories }: Stage): Sql {
  return sql`
    flatten(list_transform(${features}, lambda feature, f: coalesce(
      list_transform(range(1, ${lengths}[f] + 1), lambda i: concat(feature, '[', i, ']')),
      list_transform(${categories}[f], lambda category: concat(feature, '=', category)),
      [feature])))`;
}
