import { sql } from 'kysely';
import { lines, type Sql } from './text.js';

/** Named expressions. Each may use the names of earlier stages, but not those of its own. */
export type Stage = Readonly<Record<string, Sql>>;

export const named = (stage: Stage): Sql =>
  lines(
    Object.entries(stage).map(([name, value]) => sql`${value} AS ${sql.raw(name)}`),
    ',',
  );

/**
 * A FROM clause that adds each stage's columns to `from`, and reads from top to bottom. Subqueries,
 * unlike lateral aliases, compute each value once.
 */
export function staged(from: Sql, stages: readonly Stage[]): Sql {
  const selects = stages.map(
    (stage) => sql`
      SELECT *,
        ${named(stage)})`,
  );
  return sql`
    FROM ${sql.raw('(FROM '.repeat(stages.length))}${from}
      ${lines(selects)}`;
}

/** The same inside one expression: a list of one value gives that value a name. */
export function letIn(stages: readonly Stage[], result: Sql): Sql {
  const bindings = stages.flatMap((stage) => Object.entries(stage));
  const openings = bindings.map(
    ([name, value]) => sql`list_transform([${value}], lambda ${sql.raw(name)}:`,
  );
  return sql`
    ${lines(openings)}
      ${result}
    ${sql.raw(')[1]'.repeat(bindings.length))}`;
}

/** A named step that runs once, however often a loop reads it. */
export function cte(name: string, comment: string, query: Sql): Sql {
  return sql`
    -- ${sql.raw(comment)}
    ${sql.raw(name)} AS MATERIALIZED (
      ${query}
    )`;
}

/** A recursive step: `next` reads the latest row under `name`, and ends the loop with no row. */
export function loop(name: string, comment: string, { first, next }: Record<string, Sql>): Sql {
  return cte(
    name,
    comment,
    sql`
      ${first}
      UNION ALL (
        ${next}
      )`,
  );
}

export function withSteps(steps: readonly Sql[], result: Sql): Sql {
  return sql`
    WITH RECURSIVE
    ${lines(steps, ',')}
    ${result}`;
}

/** The one row of a step, as a struct column. Cross-joined, it is shared by all rows, not copied. */
export function rowOf(step: string, alias: string): Sql {
  return sql.raw(`(SELECT ${alias} FROM ${step} AS ${alias})`);
}

export type Branch = readonly [condition: Sql, result: Sql];

export function firstOf(branches: readonly Branch[], otherwise: Sql): Sql {
  return sql`
    CASE
      ${lines(branches.map(([condition, result]) => sql`WHEN ${condition} THEN ${result}`))}
      ELSE ${otherwise}
    END`;
}
