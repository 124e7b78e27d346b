// What a hosted query does with each column of its source. The columns' types are not known when the
// query is written, and DuckDB binds every branch of a CASE for every column, which takes longer than a
// small fit does. Of a macro, it binds only the overload that it picks. So numbers get one of their own.
import { sql } from 'kysely';
import { DATE_TYPES } from '../../model/dates.js';
import { compile, literal, type Sql } from '../builder/text.js';
import { matches, numberVote, textHolds, textKey, textShares } from '../steps/columns.js';
import { daysOf } from '../steps/dates.js';

const [value, isWanted] = [sql`__km_value`, sql`__km_is_wanted`];

/**
 * A typed parameter casts its argument, so a column is passed twice: to be used, and to pick the overload.
 * A VARIANT has its own, or it would be taken for a number.
 */
function byType(name: string, more: Sql[], ofNumber: Sql, ofOther: Sql) {
  const overload = (type: string, body: Sql) =>
    sql`(${sql.join([value, sql.raw(`__km_typed ${type}`), ...more])}) AS ${body}`;
  const overloads = [
    overload('DOUBLE', ofNumber),
    overload('VARIANT', sql`NULL::DOUBLE`),
    overload('', ofOther),
  ];
  return {
    creation: () =>
      compile(sql`CREATE OR REPLACE TEMP MACRO ${sql.raw(name)}${sql.join(overloads)}`),
    of: (column: Sql, ...args: Sql[]) =>
      sql`${sql.raw(name)}(${sql.join([column, column, ...args])})`,
  };
}

const dateLists = [...DATE_TYPES.keys()].map((type) => literal(`${type}[]`));

/**
 * A column in its own type, or as days, or NULL if it can be no feature. A CASE cannot choose between two
 * types, but the name of a struct's field can. It must be a constant, as the type of a list is.
 */
export const featureValue = byType(
  '__km_feature_value',
  [],
  value,
  sql`
    struct_extract(
      {'own': CASE WHEN ${matches(sql`typeof(${value})`, 'usable')} THEN ${value} END, 'days': ${daysOf(value)}},
      CASE WHEN typeof([${value}]) IN (${sql.join(dateLists)}) THEN 'days' ELSE 'own' END)`,
);

const ofText = (of: (text: Sql) => Sql) =>
  sql`CASE WHEN ${isWanted} AND typeof(${value}) = 'VARCHAR' THEN ${of(sql`${value}::VARCHAR`)} END`;

const shares = textShares(ofText(numberVote), ofText(textKey));

/** An aggregate: one of `TEXT_HOLDS` for a wanted column of text, or NULL. DuckDB drops it for any other. */
export const textHeld = byType(
  '__km_text_held',
  [isWanted],
  sql`NULL::DOUBLE`,
  sql`
    CASE WHEN typeof(first(${value})) = 'VARCHAR' THEN
      list_transform([[${sql.join(shares)}]], lambda __km_shares: ${textHolds(sql`__km_shares[1]`, sql`__km_shares[2]`)})[1]
    END`,
);

export const byTypeStatements = (): string[] =>
  [featureValue, textHeld].map(({ creation }) => creation());
