import { sql } from 'kysely';
import { errors, PLACEHOLDER } from '../../model/messages.js';
import { type Branch, firstOf } from './query.js';
import { subroutine } from './subroutine.js';
import { literal, type Sql } from './text.js';

type Value = Sql | string | number;

const asSql = (value: Value) => (typeof value === 'object' ? value : literal(value));

/** Text in pieces that fit on a line of the script. */
const shortPieces = (text: string) => text.match(/.{1,80}$|.{1,79} |.{80}/gs) ?? [];

/** A literal that is too long for one line. */
export const longText = (text: string): Sql =>
  sql`concat(${sql.join(shortPieces(text).map(literal))})`;

/** Fills a message's `{}` in order. Unlike `format`, `concat` does not turn NULL on a NULL. */
export function message(template: string, ...values: Value[]): Sql {
  let next = 0;
  const pieces = template.split(PLACEHOLDER).flatMap((piece, i): Value[] => {
    if (i % 2 === 0) return shortPieces(piece);
    if (piece === '{}') return [values[next++] ?? ''];
    const [singular, plural] = piece.slice(1, -1).split('|').map(literal);
    return [sql`if(${asSql(values[next - 1])} = 1, ${singular}, ${plural})`];
  });
  return sql`concat(${sql.join(pieces.map(asSql))})`;
}

/** Raises an error in the name of the function `caller`. */
export function fail(caller: Sql | string, template: string, ...values: Value[]): Sql {
  return typeof caller === 'string'
    ? sql`error(${message(`${caller}: ${template}`, ...values)})`
    : sql`error(${message(`{}: ${template}`, caller, ...values)})`;
}

/** A condition that raises the first error that applies. Unlike a column, it is never pruned. */
export const refuse = (checks: readonly Branch[]): Sql => firstOf(checks, sql`true`);

export const refuseIf = (condition: Sql, error: Sql): Sql => refuse([[condition, error]]);

export const numberText = subroutine({
  name: '__km_number_text',
  comment: 'A DOUBLE as people write it: -4, not -4.0.',
  parameters: ['__km_number'],
  returns: 'scalar',
  body: (number) => sql`regexp_replace(${number}::VARCHAR, '\\.0$|(e-)0', '\\1')`,
});

export const notFinite = (caller: Sql | string, column: Sql, value: Sql): Sql =>
  fail(caller, errors.notFinite, column, numberText(value));

const needsHostedTier = subroutine({
  name: '__km_needs_hosted_tier',
  comment: 'Raises the error for a function or an option that plain SQL does not have.',
  parameters: ['caller', 'what'],
  returns: 'scalar',
  body: (caller, what) =>
    fail(
      caller,
      '{} needs the hosted tier: use duckdb_kmeans.connect() in Python, its plugin in dbt, open() in Node, or the duckdb-kmeans command',
      what,
    ),
});

export const hostedOnly = (caller: string, what: string): Sql =>
  needsHostedTier(literal(caller), literal(what));
