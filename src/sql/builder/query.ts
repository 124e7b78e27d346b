import { sql } from 'kysely';
import { subroutine } from './subroutine.js';
import { compile, lines, literal, type Sql } from './text.js';

/** Expressions, by the names of the columns that they become. */
export type Columns = Readonly<Record<string, Sql>>;

export const columnsFor = (names: readonly string[], value: (name: string) => Sql): Columns =>
  Object.fromEntries(names.map((name) => [name, value(name)]));

export const named = (columns: Columns): Sql =>
  lines(
    Object.entries(columns).map(([name, value]) => sql`${value} AS ${sql.raw(name)}`),
    ',',
  );

const adding = (stage: Columns, from: Sql) => sql`
  SELECT *,
    ${named(stage)}
  FROM ${from}`;

/**
 * The start of a query, up to its FROM clause, that adds each stage's columns to `from`. A stage may
 * use the columns of earlier ones. Unlike lateral aliases, stages compute each value once.
 *
 * DuckDB 2.0 estimates no sizes below a depth of about 128 operators, and may then read a source out of
 * order. A CTE takes one operator more than a subquery, so each holds two stages, and is named for its last.
 */
export function withColumns(from: Sql, stages: readonly Columns[]): Sql {
  const steps: Sql[] = [];
  let last = from;
  for (let at = 0; at < stages.length; at += 2) {
    const [first, second] = stages.slice(at, at + 2);
    const name = sql.raw(`__km_with_${Object.keys(second ?? first)[0]}`);
    const query = second
      ? sql`
        FROM (
          ${adding(first, last)}
        )
        SELECT *,
          ${named(second)}`
      : adding(first, last);
    steps.push(sql`
      ${name} AS NOT MATERIALIZED (
        ${query}
      )`);
    last = name;
  }
  return sql`
    WITH ${lines(steps, ',')}
    FROM ${last}`;
}

/** Two lists of stages that need nothing of each other, as one list of less depth. */
export const sideBySide = (some: readonly Columns[], others: readonly Columns[]): Columns[] =>
  Array.from({ length: Math.max(some.length, others.length) }, (_, at) => ({
    ...some[at],
    ...others[at],
  }));

/**
 * Stages inside one expression, whose value is that of the last name. A lambda over a list of one
 * value gives that value a name. Each name doubles the time that DuckDB 2.0 takes to bind it.
 */
export function letIn(stages: readonly Columns[]): Sql {
  const bindings = stages.flatMap((stage) => Object.entries(stage));
  const openings = bindings
    .slice(0, -1)
    .map(([name, value]) => sql`list_transform([${value}], lambda ${sql.raw(name)}:`);
  return sql`
    ${lines(openings)}
      ${bindings[openings.length][1]}
    ${sql.raw(')[1]'.repeat(openings.length))}`;
}

export function struct(fields: Columns): Sql {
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

/** A `cte` that several functions have, and the script states once. It reads the step `first` before any other. */
export function sharedCte(
  name: string,
  comment: string,
  first: string,
  query: (first: Sql) => Sql,
): Sql {
  const step = subroutine({
    name: `${name}_step`,
    comment,
    parameters: ['first_step'],
    returns: 'table',
    body: (given) => query(sql`query_table(${given}) AS ${sql.raw(first)}`),
  });
  return cte(name, comment, sql`FROM ${step(literal(first))}`);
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
    comment: `One turn of the loop ${name}.\n${comment}`,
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
 * Each step gets a WITH of its own, inside that of the one before. DuckDB 1.4 copies a CTE once for
 * each other CTE in its WITH, and again on reading a macro from a file. With all its steps in one
 * WITH, a fit would take 40 s to plan.
 */
export function withSteps(steps: readonly Sql[], result: Sql): Sql {
  const scopes = steps.map((step) => sql`${step} FROM (`);
  return sql`
    ${lines(scopes)}
    ${result}
    ${sql.raw(')'.repeat(steps.length))}`;
}

/**
 * A table that `query` reads from text: `given` if the macro's parameter is not NULL, and else `otherwise`.
 * A small call takes longer to plan than to run, and so binds no SQL that it does not need. Neither
 * may use a parameter.
 */
export const ifGiven = (parameter: string, given: Sql, otherwise: Sql): Sql =>
  sql`query(if(${sql.id(parameter)} IS NULL, ${literal(compile(otherwise))}, ${literal(compile(given))}))`;

/** The one row of a step as a struct column, whose fields no macro parameter can capture. */
export function rowOf(step: string, alias: string): Sql {
  return sql.raw(`(SELECT ${alias} FROM ${step} AS ${alias})`);
}

/**
 * The fields as columns of `__km_config`, the one row that holds the source's layout, the transform
 * and the divergence. Their prefix keeps them apart from a row's columns and a macro's parameters.
 * A cross join shares them among all rows without a copy, whereas a struct is allocated for each use.
 */
export function asConfig(fields: Columns): Columns {
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [`cfg_${name}`, value]));
}

export type Branch = readonly [condition: Sql, result: Sql];

export function firstOf(branches: readonly Branch[], otherwise: Sql): Sql {
  return sql`
    CASE
      ${lines(branches.map(([condition, result]) => sql`WHEN ${condition} THEN ${result}`))}
      ELSE ${otherwise}
    END`;
}
