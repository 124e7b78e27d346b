import { sql } from 'kysely';
import { PLACEHOLDER } from '../../model/messages.js';
import { type Branch, firstOf } from './query.js';
import { literal, type Sql } from './text.js';

type Value = Sql | string | number;

const asSql = (value: Value) => (typeof value === 'object' ? value : literal(value));

/** Fills a message's `{}` in order. Unlike `format`, `concat` does not turn NULL on a NULL. */
export function say(template: string, ...values: Value[]): Sql {
  let next = 0;
  const pieces = template.split(PLACEHOLDER).map((piece, i): Value => {
    if (i % 2 === 0) return piece;
    if (piece === '{}') return values[next++] ?? '';
    const [singular, plural] = piece.slice(1, -1).split('|').map(literal);
    return sql`if(${asSql(values[next - 1])} = 1, ${singular}, ${plural})`;
  });
  return sql`concat(${sql.join(pieces.filter((piece) => piece !== '').map(asSql))})`;
}

/** Raises an error in the name of the function `caller`. */
export function fail(caller: Sql | string, template: string, ...values: Value[]): Sql {
  return typeof caller === 'string'
    ? sql`error(${say(`${caller}: ${template}`, ...values)})`
    : sql`error(${say(`{}: ${template}`, caller, ...values)})`;
}

/** A condition that raises the first error that applies. Unlike a column, it is never pruned. */
export const refuse = (checks: readonly Branch[]): Sql => firstOf(checks, sql`true`);

/** A DOUBLE as people write it: -4, not -4.0. */
export const numberText = (value: Sql): Sql =>
  sql`regexp_replace(${value}::VARCHAR, '\\.0$|(e-)0', '\\1')`;

export const hostedOnly = (caller: string, what: string): Sql =>
  fail(
    caller,
    `${what} needs the hosted tier: use duckdb_kmeans.connect() in Python, its plugin in dbt, open() in Node, or the duckdb-kmeans command`,
  );
