// The SQL counterpart of src/engine/sparse, as far as it labels rows. The steps for dense rows see such a
// model without its terms, and pass its rows on untouched.
import { sql } from 'kysely';
import { kl } from '../../divergences/kl.js';
import { limits } from '../../model/limits.js';
import { errors } from '../../model/messages.js';
import { termErrors } from '../../model/terms/messages.js';
import { MIN_REST, TERM_KEYS } from '../../model/terms/settings.js';
import { unspacedPattern, WORD_PATTERN } from '../../model/terms/words.js';
import { isSparseSql } from '../../model/transform/terms.js';
import { fail, longText, notFinite, numberText } from '../builder/messages.js';
import { type Columns, cte, firstOf } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { compile, literal, type Sql } from '../builder/text.js';
import { bucketOf, hashTable } from './hash-table.js';

export const isSparse = (m: Sql): Sql => sql.raw(isSparseSql(compile(sql`${m}.options`)));

const UNSPACED = unspacedPattern((hex) => `\\x{${hex}}`);

export const wordsOf = subroutine({
  name: '__km_words',
  comment:
    'The words of a text, in lower case. A run in a script without spaces gives each pair of neighbours.',
  parameters: ['__km_text'],
  returns: 'scalar',
  body: (text) => sql`
    CASE
      WHEN strlen(${text}) = length(${text}) THEN regexp_extract_all(lower(${text}), '[a-z0-9]+')
      ELSE flatten(list_transform(
        regexp_extract_all(
          regexp_replace(lower(nfc_normalize(${text})), ${longText(`${UNSPACED}+`)}, ' \\0 ', 'g'),
          ${literal(WORD_PATTERN)}),
        lambda __km_letters: CASE
          WHEN regexp_matches(__km_letters, ${longText(UNSPACED)}) AND length(__km_letters) > 2
          THEN list_transform(
            list_zip(string_split(__km_letters, '')[:-2], string_split(__km_letters, '')[2:]),
            lambda __km_pair: __km_pair[1] || __km_pair[2])
          ELSE [__km_letters]
        END))
    END`,
});

/** The rows of a model as the steps for dense rows see them. */
export const withoutTerms = (models: Sql): Sql => sql`
  SELECT * REPLACE (
    CASE WHEN ${isSparse(sql`m`)} THEN [[1e0]] ELSE m.centers END AS centers,
    struct_pack(
      lengths := m.transform.lengths,
      categories := list_transform(m.transform.categories, lambda own: if(${isSparse(sql`m`)}, [], own)),
      fill := m.transform.fill, shift := m.transform.shift, scale := m.transform.scale,
      pca_mean := m.transform.pca_mean, components := m.transform.components, smoothing := m.transform.smoothing
    ) AS transform,
    CASE WHEN ${isSparse(sql`m`)} THEN map_concat(m.options, MAP {'missing': 'skip'}) ELSE m.options END AS options)
  FROM ${models} AS m`;

const isKl = sql`cfg_divergence = ${literal(kl.name)}`;

/** `__km_terms`: one row, which is all NULL unless the model in `models` is sparse. */
export function termsStep(models: Sql): Sql {
  const sparse = sql`(SELECT m FROM ${models} AS m WHERE ${isSparse(sql`m`)})`;
  const entries = sql`
    (SELECT key, {key: key, place: place} AS entry FROM (
      SELECT unnest(m.transform.categories[1]) AS key, generate_subscripts(m.transform.categories[1], 1) AS place
      FROM ${sparse}))`;
  return cte(
    '__km_terms',
    "A sparse model's terms by their hashes, and its centres with a total over each.",
    sql`
      SELECT unnest(parts[1]), terms_by_key
      FROM (
        SELECT list({
          term_kind: m.options[${literal(TERM_KEYS.kind)}],
          terms_are_needed: m.options['missing'] = 'error',
          term_idf: m.options[${literal(TERM_KEYS.idf)}]::DOUBLE[],
          n_terms: len(m.centers[1]),
          term_centers: flatten(m.centers),
          term_totals: list_transform(m.centers, lambda c: list_sum(list_transform(c, lambda v:
            CASE WHEN m.divergence = ${literal(kl.name)} THEN ln(v) ELSE v * v END))),
          term_supports: list_transform(m.centers, lambda c:
            list_filter(range(1, len(c) + 1), lambda t: c[t] <> 0))
        } ORDER BY m.k ASC) AS parts
        FROM ${sparse}
      ), ${hashTable('terms_by_key', entries)}`,
  );
}

const caller = sql`cfg_caller`;
const feature = sql`cfg_features[1]`;
const cell = sql`term_cells[1]`;

const shown = numberText(sql`item.value`);

const checkedValue = firstOf(
  [
    [sql`isnan(item.value)`, sql`NULL`],
    [
      sql`abs(item.value) >= ${literal(limits.magnitude)}`,
      notFinite(caller, feature, sql`item.value`),
    ],
    [
      sql`item.value < cfg_bounds.low`,
      fail(
        caller,
        errors.outsideDomain,
        feature,
        shown,
        sql`cfg_divergence`,
        sql`cfg_bounds.wording`,
      ),
    ],
    [
      sql`term_idf IS NOT NULL AND item.value < 1 AND item.value <> 0`,
      fail(caller, termErrors.notACount, feature, shown),
    ],
  ],
  sql`item.value`,
);

const counted = (list: Sql) =>
  sql`coalesce(map_entries(list_histogram(${list})::MAP(VARCHAR, DOUBLE)), [])`;

/** From a row's `term_cells` to its `term_items`: each of its terms with its count, kept by the model or not. */
export const toTermItems: Columns[] = [
  {
    term_list: sql`
      CASE
        WHEN list_count(term_cells) = 0 THEN NULL
        WHEN term_kind = 'words' THEN ${wordsOf(sql`array_to_string(term_cells, ' ')`)}
        WHEN starts_with(ltrim(${cell}), '[') THEN TRY_CAST(${cell} AS VARCHAR[])
      END`,
  },
  {
    term_items: sql`
      CASE
        WHEN term_list IS NOT NULL THEN ${counted(sql`term_list`)}
        WHEN ${cell} IS NOT NULL THEN list_transform(
          coalesce(
            map_entries(TRY_CAST(${cell} AS MAP(VARCHAR, DOUBLE))),
            ${fail(caller, termErrors.notItems, feature, sql`'''' || left(${cell}, 40) || ''''`)}),
          lambda item: {key: item.key, value: ${checkedValue}})
      END`,
  },
];

/** The place of a term among the model's, from 1, or NULL. */
export const placeOf = (term: Sql): Sql =>
  sql`list_filter(${bucketOf('terms_by_key', term)}, lambda entry: entry.key = ${term})[1].place`;

const centerAt = (t: string) => sql.raw(`term_centers[(j - 1) * n_terms + ${t}]`);
const overTerms = (part: Sql) =>
  sql`coalesce(list_sum(list_transform(term_places, lambda t, e: ${part})), 0)`;
const own = centerAt('t');

const klDistance = sql`
  greatest(0, ${overTerms(sql`term_point[e] * (ln(term_point[e]) - ln(${own}))`)}
    + term_floor * ((n_terms - len(term_places)) * ln(term_floor) - (term_totals[j] - ${overTerms(sql`ln(${own})`)})))`;

const squaredDistance = sql`
  ${overTerms(sql`(term_point[e] - ${own}) * (term_point[e] - ${own})`)} + CASE
    WHEN term_rests[j] >= ${literal(MIN_REST)} * term_totals[j] THEN term_rests[j]
    ELSE coalesce(list_sum(list_transform(term_supports[j], lambda t:
      if(list_contains(term_places, t), 0, ${own} * ${own}))), 0)
  END`;

const floor = sql`if(${isKl}, cfg_smoothing / term_size, 0)`;

const eachCenter = (value: Sql) => sql`list_transform(term_totals, lambda total, j: ${value})`;

/**
 * From `term_items` and the columns of `__km_terms` and `__km_config`, to the row's `term_places`, its
 * `term_counts` there, and its `term_distances` to all centres. Those are NULL for a skipped row.
 */
export const toTermDistances: Columns[] = [
  {
    term_entries: sql`
      CASE WHEN w IS NOT NULL AND len(list_filter(term_items, lambda item: item.value IS NULL)) = 0
      THEN list_sort(list_filter(
        list_transform(term_items, lambda item: {place: ${placeOf(sql`item.key`)}, count: item.value}),
        lambda entry: entry.place IS NOT NULL AND entry.count <> 0)) END`,
  },
  {
    term_places: sql`
      CASE
        WHEN len(term_entries) > 0 OR cfg_normalize IS NULL AND term_entries IS NOT NULL
        THEN list_transform(term_entries, lambda entry: entry.place)
        WHEN terms_are_needed AND term_entries IS NOT NULL THEN ${fail(caller, termErrors.noKeptTerm, feature)}
        WHEN terms_are_needed THEN ${fail(caller, errors.missingValue, sql`if(w IS NULL, cfg_weight, ${feature})`)}
      END`,
    term_counts: sql`list_transform(term_entries, lambda entry: entry.count)`,
  },
  {
    term_values: sql`
      list_transform(term_places, lambda t, e: CASE
        WHEN term_idf IS NULL THEN term_counts[e]
        ELSE (1 + ln(term_counts[e])) * term_idf[t]
      END)`,
  },
  {
    term_size: sql`
      CASE cfg_normalize
        WHEN 'length' THEN sqrt(list_sum(list_transform(term_values, lambda v: v * v)))
        WHEN 'sum' THEN list_sum(term_values) + n_terms * cfg_smoothing
        ELSE 1
      END`,
  },
  {
    term_floor: floor,
    term_point: sql`list_transform(term_values, lambda v: v / term_size + ${floor})`,
    term_rests: sql`CASE WHEN term_places IS NOT NULL AND NOT ${isKl} THEN ${eachCenter(sql`total - ${overTerms(sql`${own} * ${own}`)}`)} END`,
  },
  {
    term_distances: sql`
      CASE
        WHEN term_places IS NULL THEN NULL
        WHEN ${isKl} THEN ${eachCenter(klDistance)}
        ELSE ${eachCenter(sql`if(cfg_normalize IS NULL, 1, 0.5e0) * (${squaredDistance})`)}
      END`,
  },
];
