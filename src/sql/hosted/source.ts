import { sql } from 'kysely';
import { isPattern, patternExpression } from '../../model/column-names.js';
import { DATE_KEYS } from '../../model/dates.js';
import { type Literal, literal, type Sql } from '../builder/text.js';
import { matches } from '../steps/columns.js';
import { dateKind } from '../steps/dates.js';
import { groupColumns } from '../steps/groups.js';
import { recordedNames } from '../steps/option-text.js';
import { relationOf } from '../steps/source.js';
import { featureValue, textHeld } from './by-type.js';

/** The names of the options that choose columns. A model's are known only when the query runs. */
export interface Wanted {
  /** Every numeric column, if left out. */
  readonly numeric?: readonly string[];
  /** The columns to pass as text. */
  readonly categorical: readonly string[] | Sql;
  /** Given if the features are the default ones: the columns that the options leave out. */
  readonly excluded?: readonly string[];
  /** Given under `prepare := 'auto'`, where all wanted text may be categories: the columns in `exclude`. */
  readonly textBut?: readonly string[];
}

/** A source without a dot is no path, and binds sooner if it is not tested for one. */
const relation = (source: Literal): Sql =>
  String(source).includes('.') ? relationOf(literal(source)) : sql`query_table(${literal(source)})`;

export const sourceTable = (source: Literal): Sql => sql`${relation(source)} AS __km_source`;

const column = sql`COLUMNS(__km_source.*)`;

/** One row, whose `__km_columns` are the names and types of the source's. It reads no row of it. */
export function describedSource(source: Literal): Sql {
  return sql`
    (
      SELECT list({'name': column_name, 'type': column_type}) AS __km_columns
      FROM (DESCRIBE FROM ${relation(source)})
    )`;
}

const isAmong = (names: Sql) =>
  sql`list_contains(list_transform(${names}, lambda n: lower(n)), lower(alias(${column})))`;

export const textList = (texts: readonly string[]): Sql => sql`${literal(texts)}::VARCHAR[]`;

/** Whether the column is among some names, or matches a pattern among them. */
function isNamed(names: readonly string[]): Sql {
  if (!names.some(isPattern)) return isAmong(textList(names));
  const expression = literal(names.map(patternExpression).join('|'));
  return sql`regexp_full_match(lower(alias(${column})), ${expression}, 's')`;
}

const isNumber = matches(sql`c.type`, 'usable');

/**
 * The columns that the model `m` needs as text: its categorical features and groups, and those among
 * the source's `columns` that it reads as numbers and that have another type. Those must be dates as
 * text, or prove blank.
 */
export const textColumns = (m: Sql, columns: Sql): Sql => sql`
  list_concat(
    list_filter(${m}.features, lambda f, i: ${m}.transform.categories[i] IS NOT NULL),
    ${groupColumns(m)},
    list_transform(list_filter(${columns}, lambda c: CASE
      WHEN lower(c.name) = lower(${m}.options['weight']) THEN NOT ${isNumber} OR c.type LIKE '%]'
      ELSE NOT ${isNumber} AND list_contains(list_transform(${m}.features, lambda f, i: CASE
        WHEN ${dateKind(sql`c.type`)} IS NULL OR ${recordedNames(m, DATE_KEYS.kinds)}[i] IS NULL
        THEN lower(f)
      END), lower(c.name))
    END), lambda c: c.name))`;

/** An aggregate: for each column of `sourceTable`, one of `TEXT_HOLDS`, or NULL. */
export function numberVotes({ excluded }: Wanted): Sql {
  if (!excluded) return sql`NULL::DOUBLE[]`;
  const isAsked = excluded.length > 0 ? sql`${isNamed(excluded)} = false` : sql`true`;
  return sql`list_value(UNPACK(${textHeld.of(column, isAsked)}))::DOUBLE[]`;
}

const mayBeCategories = ({ numeric, textBut = [] }: Wanted): Sql => sql`
  ((typeof(${column}) = 'BOOLEAN' OR ${matches(sql`typeof(${column})`, 'text')})
    AND ${numeric ? isNamed(numeric) : sql`true`} AND ${isAmong(textList(textBut))} = false)`;

/** For a row, a list with the text of each wanted column at that column's position. It is NULL if none is wanted. */
function textArguments(wanted: Wanted): Sql {
  const { numeric, categorical, textBut } = wanted;
  const isListed = 'length' in categorical;
  const tests = [
    isListed ? categorical.length > 0 && isNamed(categorical) : isAmong(categorical),
    textBut && mayBeCategories(wanted),
    numeric?.length && sql`(${matches(sql`typeof(${column})`, 'items')} AND ${isNamed(numeric)})`,
  ].filter((test) => test instanceof Object);
  if (tests.length === 0) return sql`NULL::VARCHAR[]`;
  const isSent = sql.join(tests, sql` OR `);
  const isAnySent = isListed
    ? sql`list_contains([UNPACK(${isSent})], true)`
    : sql`len(${categorical}) > 0`;
  return sql`
    CASE WHEN ${isAnySent} THEN list_value(UNPACK(
      CASE WHEN ${isSent} THEN ${column}::VARCHAR END
    )) END`;
}

/**
 * A row of `sourceTable` as a UDF's arguments: a list of its categories and terms as text, then each column in
 * its own type, or as days. What is not wanted folds to NULL, so DuckDB does not read it.
 */
export function rowArguments(wanted: Wanted): Sql {
  const { numeric } = wanted;
  const value = featureValue.of(column);
  return sql`
    ${textArguments(wanted)},
    UNPACK(${numeric ? sql`CASE WHEN ${isNamed(numeric)} THEN ${value} END` : value})`;
}
