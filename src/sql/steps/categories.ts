// The SQL counterpart of src/model/categories.ts.
import { sql } from 'kysely';
import { valuePatterns } from '../../model/categories.js';
import type { Columns } from '../builder/query.js';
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

/**
 * What `asKnown` needs, given the `types` of some columns and a model's `categories` of them. The
 * names of these columns start with `prefix`.
 */
export function knownCategories(types: Sql, categories: Sql, prefix = 'cfg_'): Columns {
  const known = sql`list_filter(${categories}, lambda texts: texts IS NOT NULL)`;
  const keys = (keyOf: typeof strictKey) => sql`
    list_transform(${known}, lambda texts: list_transform(texts, lambda text: ${keyOf(sql`text`)}))`;
  return {
    [`${prefix}is_text`]: sql`list_transform(${types}, lambda type: ${matches(sql`type`, 'textType')})`,
    [`${prefix}known`]: known,
    [`${prefix}strict_keys`]: keys(strictKey),
    [`${prefix}loose_keys`]: keys(looseKey),
  };
}

/** A row's categorical values, each spelled as the model's category of that value if it has one. */
export function asKnown(texts: Sql, prefix = 'cfg_'): Sql {
  const [isText, known, strictKeys, looseKeys] = [
    'is_text',
    'known',
    'strict_keys',
    'loose_keys',
  ].map((name) => sql.raw(prefix + name));
  // list_position would find a NULL key among the categories that have none.
  const byKey = (keys: Sql, key: Sql) =>
    sql`${known}[f][list_position(${keys}[f], coalesce(${key}, ''))]`;
  return sql`
    list_transform(${texts}, lambda text, f: CASE
      WHEN list_contains(${known}[f], text) THEN text
      WHEN NOT ${isText}[f] AND ${matches(sql`text`, 'notANumber')} THEN NULL
      WHEN ${known} IS NULL THEN text
      ELSE coalesce(
        ${byKey(strictKeys, strictKey(sql`text`))},
        CASE WHEN NOT ${isText}[f] THEN ${byKey(looseKeys, looseKey(sql`text`))} END,
        text)
    END)`;
}
