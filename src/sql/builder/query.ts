import { sql } from 'kysely';
import { subroutine } from './subroutine.js';
import { lines, literal, type Sql } from './text.js';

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

/**
 * The same inside one expression, whose value is that of the last name: a list of one value gives
 * that value a name. Each name doubles the time that DuckDB 2.0 takes to bind it.
 */
export function letIn(stages: readonly Stage[]): Sql {
  const bindings = stages.flatMap((stage) => Object.entries(stage));
  const openings = bindings
    .slice(0, -1)
    .map(([name, value]) => sql`list_transform([${value}], lambda ${sql.raw(name)}:`);
  return sql`
    ${lines(openings)}
      ${bindings[openings.length][1]}
    ${sql.raw(')[1]'.repeat(openings.length))}`;
}

export function struct(fields: Stage): Sql {
  const entries = Object.entries(fields).map(([name, value]) => sql`${sql.raw(name)}: ${value}`);
  return sql`
    {
      ${lines(entries, ',')}
    }`;
}

/** A named step that runs once, however often a loop reads it. */
export function cte(name: string, comment: string, query: Sql, { recursive = false } = {}): Sql {
  return sql`
    -- ${sql.raw(comment)}
    WITH ${sql.raw(recursive ? 'RECURSIVE ' : '')}${sql.raw(name)} AS MATERIALIZED (
      ${query}
    )`;
}

/** A named step whose rows stream to its one reader. */
export function view(name: string, comment: string, query: Sql): Sql {
  return sql`
    -- ${sql.raw(comment)}
    WITH ${sql.raw(name)} AS NOT MATERIALIZED (
      ${query}
    )`;
}

interface Loop {
  readonly comment: string;
  readonly first: Sql;
  /** The row that follows the one in the table `previous`, or no row to end the loop. */
  next(previous: Sql): Sql;
}

/** A recursive step, with a row for each turn. */
export function loop(name: string, { comment, first, next }: Loop): Sql {
  const turn = subroutine({
    name: `${name}_next`,
    comment: `One turn of the loop ${name}. ${comment}`,
    parameters: ['previous'],
    returns: 'table',
    body: (previous) => next(sql`query_table(${previous})`),
  });
  return cte(
    name,
    comment,
    sql`
      ${first}
      UNION ALL
      FROM ${turn(literal(name))}`,
    { recursive: true },
  );
}

/**
 * Each step gets a WITH of its own, inside that of the one before. DuckDB 1.4 copies a CTE for each
 * of its neighbours, and again on reading a macro from a file: a fit would take 40 s to plan.
 */
export function withSteps(steps: readonly Sql[], result: Sql): Sql {
  const scopes = steps.map((step) => sql`${step} FROM (`);
  return sql`
    ${lines(scopes)}
    ${result}
    ${sql.raw(')'.repeat(steps.length))}`;
}

/** The one row of a step as a struct column, whose fields no macro parameter can capture. */
export function rowOf(step: string, alias: string): Sql {
  return sql.raw(`(SELECT ${alias} FROM ${step} AS ${alias})`);
}

/**
 * The fields as columns of the space: all that turns a row into a point. It is one row, which a
 * cross join shares among all rows without a copy. A struct would be allocated anew for each use.
 */
export function inSpace(fields: Stage): Stage {
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [`s_${name}`, value]));
}

export type Branch = readonly [condition: Sql, result: Sql];

export function firstOf(branches: readonly Branch[], otherwise: Sql): Sql {
  return sql`
    CASE
      ${lines(branches.map(([condition, result]) => sql`WHEN ${condition} THEN ${result}`))}
      ELSE ${otherwise}
    END`;
}
