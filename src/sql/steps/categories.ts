// The SQL counterpart of src/model/categories.ts.
import { sql } from 'kysely';
import { AMBIGUOUS_DATE, valuePatterns } from '../../model/categories.js';
import { message } from '../builder/messages.js';
import type { Columns } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';

const matches = (text: Sql, pattern: keyof typeof valuePatterns): Sql =>
  sql`regexp_matches(${text}, ${literal(valuePatterns[pattern])})`;

/** DuckDB 1.x casts a time with a zone only if it has seconds. */
const withSeconds = (text: Sql): Sql =>
  sql`regexp_replace(${text}, ${literal('^(.{11}\\d+:\\d+)([-+Z])')}, ${literal('\\1:00\\2')})`;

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
      THEN epoch_us(TRY_CAST(${withSeconds(text)} AS TIMESTAMPTZ)) || 'us'
      WHEN ${matches(text, 'time')} THEN TRY_CAST(${text} AS TIME)::VARCHAR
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

const dateKeys = subroutine({
  name: '__km_date_keys',
  comment:
    'Each way that a CSV may have written this ISO date, or the one way that another is written.',
  parameters: ['spelling'],
  returns: 'scalar',
  body(text) {
    const parts = sql`regexp_extract(${text}, ${literal(valuePatterns.anyDate)}, ['a', 'b', 'c', 'clock', 'half'])`;
    const part = (name: string) => sql`struct_extract(__km_date, ${literal(name)})`;
    const [a, b, c] = ['a', 'b', 'c'].map((name) => sql`TRY_CAST(${part(name)} AS INTEGER)`);
    const time = sql`coalesce(epoch_us(TRY_CAST(${part('clock')} AS TIME)), 0)`;
    const noon = literal(12 * 3600e6);
    return sql`
      CASE WHEN ${matches(text, 'anyDate')} THEN list_transform([${parts}], lambda __km_date: list_transform(
        CASE
          WHEN ${matches(text, 'timestamp')} THEN flatten(list_transform(
            [${a}, ${a} % 100],
            lambda __km_year: [[__km_year, ${b}, ${c}], [${c}, ${b}, __km_year], [${b}, ${c}, __km_year]]))
          ELSE [[${a}, ${b}, ${c}]]
        END,
        lambda __km_numbers: __km_numbers::VARCHAR || CASE lower(${part('half')})
          WHEN '' THEN ${time}
          WHEN 'a' THEN ${time} % ${noon}::BIGINT
          ELSE ${time} % ${noon}::BIGINT + ${noon}::BIGINT
        END))[1]
      END`;
  },
});

/** The category that is the same date as `text`, where just one of the two is written as ISO. */
function sameDate(text: Sql, categories: Sql, keys: Sql): Sql {
  const ambiguous = message(AMBIGUOUS_DATE, text, sql`dates[1]`, sql`dates[2]`);
  return sql`
    list_transform(
      list_transform([${dateKeys(text)}], lambda own_keys: list_filter(${categories}, lambda category, at_category:
        (len(own_keys) = 1) <> (len(${keys}[at_category]) = 1) AND list_has_any(own_keys, ${keys}[at_category]))),
      lambda dates: CASE WHEN len(dates) > 1 THEN error(${ambiguous}) ELSE dates[1] END)[1]`;
}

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
    [`${prefix}date_keys`]: keys(dateKeys),
  };
}

/** A row's categorical values, each spelled as the model's category of that value if it has one. */
export function asKnown(texts: Sql, prefix = 'cfg_'): Sql {
  const [isText, known, strictKeys, looseKeys, keysOfDates] = [
    'is_text',
    'known',
    'strict_keys',
    'loose_keys',
    'date_keys',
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
        CASE WHEN ${matches(sql`text`, 'anyDate')} THEN ${sameDate(sql`text`, sql`${known}[f]`, sql`${keysOfDates}[f]`)} END,
        text)
    END)`;
}
