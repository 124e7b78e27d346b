import { sql } from 'kysely';
import { namePatterns } from '../../model/column-names.js';
import { DATE_KEYS } from '../../model/dates.js';
import { patterns, TEXT_HOLDS } from '../../model/features.js';
import { errors } from '../../model/messages.js';
import { fail, hostedOnly, longText, message, refuse } from '../builder/messages.js';
import { asConfig, type Columns, cte, named, withColumns } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { knownCategories } from './categories.js';
import { dateKind } from './dates.js';
import { recordedNames, weightless } from './option-text.js';
import { relationOf } from './source.js';

// The SQL counterpart of src/model/features.ts. A column is known by its position in `names`.

/** A longer pattern would not fit on a line of the script. */
const LONGEST_PATTERN = 120;

export function matches(text: Sql, name: keyof typeof patterns): Sql {
  const pattern = patterns[name];
  return sql`regexp_matches(${text}, ${(pattern.length > LONGEST_PATTERN ? longText : literal)(pattern)})`;
}

const isLeftOutByName = (name: Sql): Sql => sql`
  (regexp_matches(lower(${name}), ${longText(`${namePatterns.identifier}|${namePatterns.added}`)})
    OR regexp_matches(${name}, ${literal(namePatterns.camelCaseIdentifier)}))`;

/**
 * 1 for text that is a number, −1 for other text, and NULL for none: a column whose votes add up to
 * more than 0 is mostly numbers. The first two tests spare most words the regular expression.
 */
export const numberVote = (text: Sql): Sql => sql`
  CASE
    WHEN ${text} >= ':' OR strlen(${text}) > 30 THEN -1
    WHEN ${matches(text, 'numericText')} THEN 1
    WHEN ${text} <> '' THEN -1
  END`;

/** A hash by which to count a column's different texts. Dates need not repeat, so they share a few. */
export const textKey = (text: Sql): Sql => sql`
  CASE
    WHEN ${matches(text, 'dateText')} THEN hash(${text}) % 8
    ELSE hash(${text})
  END`;

/** Two aggregates, as shares of the rows: a column's votes, and its different texts after the first. */
export const textShares = (vote: Sql, key: Sql): [votes: Sql, values: Sql] => [
  sql`sum(${vote}) / count(*)`,
  sql`(approx_count_distinct(${key}) - 1) / count(*)`,
];

/** One of `TEXT_HOLDS` or NULL, given `textShares`. Text repeats if half the rows have some, with half as many values. */
export const textHolds = (votes: Sql, values: Sql): Sql => sql`
  CASE
    WHEN ${votes} > 0 THEN ${literal(TEXT_HOLDS.numbers)}
    WHEN ${votes} <= -0.5 AND ${values} > 0 AND 2 * ${values} + ${votes} < 0
    THEN ${literal(TEXT_HOLDS.repeats)}
  END`;

/** One row with the `names` and `types` of the source's columns. It reads none of its rows. */
export const sourceColumns = (source: Sql): Sql => sql`
  (
    SELECT
      [UNPACK(alias(COLUMNS(__km_source.*)))] AS names,
      [UNPACK(typeof(COLUMNS(__km_source.*)))] AS types
    FROM (SELECT 1) LEFT JOIN (FROM ${relationOf(source)} LIMIT 0) AS __km_source ON true
  )`;

export const listed = (names: Sql): Sql => sql`array_to_string(${names}, ', ')`;

/** Finds a column by its exact name, or else ignoring case. */
export const find = (name: Sql, names: Sql): Sql =>
  sql`coalesce(list_position(${names}, ${name}), list_position(list_transform(${names}, lambda n: lower(n)), lower(${name})))`;

/** The positions among `names` of those in the list `wanted`. `refusal` raises the error for one that is not there. */
export function findAll(wanted: Sql, names: Sql, refusal: (name: Sql, known: Sql) => Sql): Sql {
  return sql`
    list_transform(coalesce(${wanted}, []), lambda wanted: coalesce(
      ${find(sql`wanted`, names)},
      ${refusal(sql`wanted`, listed(names))}))`;
}

export const expandPatterns = subroutine({
  name: '__km_expand_patterns',
  comment: [
    "A list of columns, with the names that match in place of a pattern such as 'Mnt*'. One that is a",
    "column's name, or matches none, stays.",
  ].join('\n'),
  parameters: ['__km_wanted', '__km_names'],
  returns: 'scalar',
  body: (wanted, names) => sql`
    flatten(list_transform(${wanted}, lambda __km_pattern: CASE
      WHEN regexp_matches(__km_pattern, '[*?]') IS NOT TRUE OR ${find(sql`__km_pattern`, names)} IS NOT NULL
      THEN [__km_pattern]
      ELSE coalesce(nullif(list_filter(${names}, lambda __km_name: regexp_full_match(
        lower(__km_name),
        replace(replace(regexp_escape(lower(__km_pattern)), '\\?', '.'), '\\*', '.*'),
        's')), []), [__km_pattern])
    END))`,
});

/** The positions among the source's `names` of the columns that an option names. */
export const namedBy = (caller: Sql | string, option: string, wanted: Sql, names: Sql): Sql =>
  findAll(wanted, names, (...facts) => fail(caller, errors.unknownColumn, option, ...facts));

const withoutRepeats = (list: Sql) =>
  sql`list_filter(${list}, lambda p, i: list_position(${list}, p) = i)`;

/**
 * What the options `o` ask of `sourceColumns`: `asked_numeric`, `asked_categorical` and `asked_weight`. The columns
 * in `candidates` are default features if their types allow.
 */
export function askedColumns(caller: Sql, o: Sql): Columns[] {
  const given = (option: string) => sql`${o}.${sql.raw(option)}`;
  const all = (option: string, wanted = sql.raw(`wanted_${option}`)) =>
    namedBy(caller, option, wanted, sql`names`);
  const one = (option: string) =>
    all(option, sql`if(${given(option)} IS NULL, [], [${given(option)}])`);
  const isPlace = sql`
    in_place[1] <> in_place[2] AND list_has_all(in_place, in_features)
      AND NOT ${matches(sql`types[in_place[1]]`, 'vector')} AND NOT ${matches(sql`types[in_place[2]]`, 'vector')}`;
  const expanded = (option: string) => expandPatterns(given(option), sql`names`);
  return [
    {
      wanted_features: expanded('features'),
      wanted_exclude: expanded('exclude'),
      wanted_categorical: expanded('categorical'),
    },
    {
      in_features: all('features'),
      in_exclude: all('exclude'),
      in_categorical: all('categorical'),
      asked_weight: sql`${one('weight')}[1]`,
      in_place: sql`${one('latitude')} || ${one('longitude')}`,
    },
    {
      candidates: sql`
        list_filter(CASE
          WHEN ${o}.features IS NOT NULL THEN ${withoutRepeats(sql`in_features`)}
          ELSE list_filter(range(1, len(names) + 1), lambda p:
            p IS DISTINCT FROM asked_weight AND NOT ${isLeftOutByName(sql`names[p]`)})
        END, lambda p: NOT list_contains(in_exclude || in_categorical, p))`,
    },
    {
      asked_numeric: sql`
        CASE
          WHEN len(in_place) = 0
          THEN list_filter(candidates, lambda p: ${o}.features IS NOT NULL OR ${matches(sql`types[p]`, 'numeric')})
          WHEN ${isPlace} THEN in_place
          ELSE ${fail(caller, errors.notAPlace)}
        END`,
      asked_categorical: withoutRepeats(sql`in_categorical`),
    },
  ];
}

/** What the model `m` reads of `sourceColumns`: `model_numeric` and `model_categorical`. */
export function modelColumnsIn(caller: Sql | string, m: Sql): Columns[] {
  const missing = (...facts: Sql[]) => fail(caller, errors.missingFeature, ...facts);
  return [
    { in_model: findAll(sql`${m}.features`, sql`names`, missing) },
    {
      model_numeric: sql`list_filter(in_model, lambda p, f: ${m}.transform.categories[f] IS NULL)`,
      model_categorical: sql`list_filter(in_model, lambda p, f: ${m}.transform.categories[f] IS NOT NULL)`,
    },
  ];
}

export interface Choice {
  readonly caller: Sql;
  /** The model whose columns these are, which may be NULL. */
  readonly model: Sql;
  /** Positions in the source. */
  readonly numeric: Sql;
  readonly categorical: Sql;
  readonly weight: Sql;
  /** Whether a feature of a new fit may be a date. */
  readonly takesDates?: Sql;
  /** 'skip', 'mean' or 'error'. */
  readonly missing: Sql;
  /** `feature_weights`, as a model records it. */
  readonly featureWeights: Sql;
  /** Given for a model that may have groups: their columns, the categories of all, and more columns to add. */
  readonly groups?: { readonly at: Sql; readonly categories: Sql; readonly layout: Columns };
  /** Given if the features may be the default ones: when they are, and the columns that they are picked from. */
  readonly defaults?: { readonly apply: Sql; readonly candidates: Sql };
}

/** The step `__km_layout`, which `query` gives. */
export const layoutStep = (query: Sql): Sql =>
  cte(
    '__km_layout',
    'Which columns to read. Numeric features come first, then categorical ones.',
    query,
  );

/**
 * The columns to read, checked. `choice` may use `from` and its `stages`, which hold
 * `sourceColumns`. A file gives a column without values the type of text, so a model's numeric
 * column may have any type while it is blank. `read` checks that.
 */
export function layoutQuery(from: Sql, stages: readonly Columns[], choice: Choice): Sql {
  const { caller, model, defaults = { apply: sql`false`, candidates: sql`[]::BIGINT[]` } } = choice;
  const { groups = { at: sql`[]`, categories: sql`${model}.transform.categories`, layout: {} } } =
    choice;
  const passedOver = (test: Sql) =>
    sql`list_filter(${defaults.candidates}, lambda p: ${defaults.apply} AND ${test})`;
  const weightType = sql`types[weight_at]`;
  const { takesDates = sql`false` } = choice;
  const isText = matches(sql`types[p]`, 'text');
  const chosen: Columns[] = [
    {
      numeric_at: choice.numeric,
      categorical_at: choice.categorical,
      weight_at: choice.weight,
      weights_text: choice.featureWeights,
    },
    {
      kinds: sql`
        if(${takesDates},
          list_transform(numeric_at, lambda p: ${dateKind(sql`types[p]`)}),
          ${recordedNames(model, DATE_KEYS.kinds)})`,
    },
    {
      unusable: sql`
        list_filter(numeric_at, lambda p, f: NOT ${matches(sql`types[p]`, 'usable')}
          AND NOT (kinds[f] IS NOT NULL AND (${isText} OR ${dateKind(sql`types[p]`)} IS NOT NULL)))`,
      dated_at: sql`list_filter(numeric_at, lambda p, f: kinds[f] IS NOT NULL AND ${isText})`,
      bad_weight: sql`NOT ${matches(weightType, 'usable')} OR ${matches(weightType, 'vector')}`,
      text_at: passedOver(sql`types[p] = 'VARCHAR'`),
      vectors: sql`list_transform(numeric_at, lambda p: ${matches(sql`types[p]`, 'vector')})`,
    },
    { blank_at: sql`if(bad_weight, list_append(unusable, weight_at), unusable)` },
  ];
  return sql`
    ${withColumns(from, [...stages, ...chosen])}
    SELECT
      ${named({
        ...knownCategories(sql`list_select(types, categorical_at)`, groups.categories),
        ...groups.layout,
        ...asConfig({
          caller,
          numeric_at: sql`numeric_at`,
          categorical_at: sql`categorical_at`,
          weight_at: sql`weight_at`,
          vectors: sql`vectors`,
          kinds: sql`CASE WHEN list_count(kinds) > 0 THEN kinds END`,
          date_orders: recordedNames(model, DATE_KEYS.orders),
          dated_at: sql`dated_at`,
          features: sql`list_select(names, numeric_at || categorical_at)`,
          categorical: sql`list_select(names, categorical_at)`,
          text_at: sql`text_at`,
          texts: sql`list_select(names, text_at)`,
          convertible_at: passedOver(matches(sql`types[p]`, 'convertible')),
          convertibles: sql`list_select(names, cfg_convertible_at)`,
          scalars: sql`list_filter(range(1, len(vectors) + 1), lambda f: ${defaults.apply} AND NOT vectors[f])`,
          blank_at: sql`blank_at`,
          blank_errors: sql`
            list_transform(blank_at, lambda p: if(p = weight_at,
              ${message(errors.badWeightType, sql`names[p]`, sql`types[p]`)},
              ${message(errors.notNumeric, sql`names[p]`, sql`types[p]`)}))`,
          as_text: sql`list_select(names, categorical_at || dated_at || text_at || blank_at || ${groups.at})`,
          weight: sql`names[weight_at]`,
          missing: choice.missing,
          is_prepared: sql`${model}.options['prepare'] = 'auto'`,
          weightless: weightless(
            sql`list_select(names, numeric_at || categorical_at)`,
            sql`weights_text`,
          ),
          has_vectors: sql`list_contains(vectors, true) OR coalesce(list_count(${model}.transform.lengths), 0) > 0`,
        }),
      })}
    WHERE ${refuse([
      [
        sql`len(numeric_at || categorical_at) = 0`,
        fail(caller, errors.noFeatures, listed(sql`names`)),
      ],
      [
        sql`${model} IS NULL AND ${caller} = 'kmeans_fit' AND ${matches(sql`types[unusable[1]]`, 'items')}`,
        hostedOnly('kmeans_fit', 'a fit of text or sparse rows'),
      ],
      [sql`${model} IS NULL AND len(blank_at) > 0`, fail(caller, '{}', sql`cfg_blank_errors[1]`)],
    ])}`;
}

/** `dimensionNames`, in SQL. */
export function dimensionNames(features: Sql, { lengths, categories }: Columns): Sql {
  return sql`
    flatten(list_transform(${features}, lambda feature, f: coalesce(
      list_transform(range(1, ${lengths}[f] + 1), lambda i: concat(feature, '[', i, ']')),
      list_transform(${categories}[f], lambda category: concat(feature, '=', category)),
      [feature])))`;
}

/** A layout's `owners`, in SQL. */
export const dimensionOwners = (features: Sql, { lengths, categories }: Columns): Sql => sql`
  flatten(list_transform(${features}, lambda feature, f:
    repeat([feature], coalesce(${lengths}[f], len(${categories}[f]), 1))))`;

export const modelShapes = (model: Sql): Columns => ({
  lengths: sql`${model}.transform.lengths`,
  categories: sql`${model}.transform.categories`,
});

export const modelDimensions = (model: Sql): Sql =>
  dimensionNames(sql`${model}.features`, modelShapes(model));

export const modelOwners = (model: Sql): Sql =>
  dimensionOwners(sql`${model}.features`, modelShapes(model));
