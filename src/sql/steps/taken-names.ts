// A function that adds columns to its source's rows refuses a name that the source has already.

import { sql } from 'kysely';
import { fail, refuse } from '../builder/messages.js';
import { literal, type Sql } from '../builder/text.js';
import { sourceColumns } from './columns.js';

/** Whether `sourceColumns` has the name. */
export const isTaken = (name: Sql): Sql =>
  sql`list_contains(list_transform(names, lambda n: lower(n)), lower(${name}))`;

/** A condition that raises an error if the source has a column with one of the `names` of results. */
export function refuseTaken(by: string, source: Sql, ...names: string[]): Sql {
  const message = 'the source already has a column named "{}": rename it, or leave it out';
  return sql`
    (
      SELECT ${refuse(names.map((name) => [isTaken(literal(name)), fail(by, message, name)]))}
      FROM ${sourceColumns(source)}
    )`;
}
