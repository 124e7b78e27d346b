// The SQL counterpart of src/model/categories.ts.
import { sql } from 'kysely';
import { valuePatterns } from '../../model/categories.js';
import { asConfig, type Columns } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';

const matches = (text: Sql, pattern: keyof typeof valuePatterns): Sql =>
  sql`regexp_matches(${text}, ${literal(valuePatterns[pattern])})`;

const strictKey = subroutine({
  name: '__km_strict_key',
  comment:
    'The value of a whole number, a boolean or a time, whichever type wrote it as this text.',
  parameters: ['spelling'],
  returns: 'scalar',
  body: (text) => sql`
    CASE
      WHEN lower(${text}) IN ('true', 'yes') THEN '1'
      WHEN lower(${text}) IN ('false', 'no') THEN '0'
      WHEN ${matches(text, 'plainWhole')} THEN TRY_CAST(split_part(${text}, '.', 1) AS HUGEINT)::VARCHAR
      WHEN ${matches(text, 'timestamp')} THEN epoch_us(TRY_CAST(${text} AS TIMESTAMP)) || 'us'
      WHEN ${matches(text, 'zonedTimestamp')}
      THEN epoch_us(TRY_CAST(${text} AS TIMESTAMPTZ)) || 'us'
    END`,
});

const looseKey = subroutine({
  name: '__km_loose_key',
  comment: "The value of any number, of a day's start in any time zone, and of T or F.",
  parameters: ['spelling'],
  returns: 'scalar',
  body(text) {
    const value = sql`TRY_CAST(${text} AS DOUBLE)`;
    const float = sql`TRY_CAST(${text} AS FLOAT)`;
    return sql`
      CASE
        WHEN lower(${text}) IN ('true', 't', 'y') THEN 'true'
        WHEN lower(${text}) IN ('false', 'f', 'n') THEN 'false'
        WHEN ${matches(text, 'midnight')} THEN left(${text}, 10)
        WHEN ${matches(text, 'whole')} THEN TRY_CAST(split_part(${text}, '.', 1) AS HUGEINT)::VARCHAR
        WHEN NOT ${matches(text, 'number')} THEN NULL
        WHEN ${value} = floor(${value}) THEN TRY_CAST(${value} AS HUGEINT)::VARCHAR
        WHEN ${value} = ${float}::DOUBLE THEN TRY_CAST(${float}::VARCHAR AS DOUBLE)::VARCHAR
        ELSE ${value}::VARCHAR
      END`;
  },
});

/** What `asKnown` needs, given the `types` of the categorical columns and a model's `categories`. */
export function knownCategories(types: Sql, categories: Sql): Columns {
  const known = sql`list_filter(${categories}, lambda texts: texts IS NOT NULL)`;
  const keys = (keyOf: typeof strictKey) => sql`
    list_transform(${known}, lambda texts: list_transform(texts, lambda text: ${keyOf(sql`text`)}))`;
  return asConfig({
    is_text: sql`list_transform(${types}, lambda type: ${matches(sql`type`, 'textType')})`,
    known,
    strict_keys: keys(strictKey),
    loose_keys: keys(looseKey),
  });
}

// list_position would find a NULL key among the categories that have none.
const byKey = (keys: Sql, key: Sql) => sql`list_position(${keys}[f], coalesce(${key}, ''))`;

/** A row's categorical values, each spelled as the model's category of that value if it has one. */
export const asKnown = (texts: Sql): Sql => sql`
  list_transform(${texts}, lambda text, f: CASE
    WHEN list_contains(cfg_known[f], text) THEN text
    WHEN NOT cfg_is_text[f] AND ${matches(sql`text`, 'notANumber')} THEN NULL
    WHEN cfg_known IS NULL THEN text
    ELSE coalesce(
      cfg_known[f][${byKey(sql`cfg_strict_keys`, strictKey(sql`text`))}],
      CASE WHEN NOT cfg_is_text[f] THEN cfg_known[f][${byKey(sql`cfg_loose_keys`, looseKey(sql`text`))}] END,
      text)
  END)`;
