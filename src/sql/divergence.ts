import { sql } from 'kysely';
import type { BuiltInDivergence } from '../divergences/divergence.js';
import { builtInDivergences } from '../divergences/index.js';
import { spelling } from '../divergences/registry.js';
import { errors } from '../model/messages.js';
import { fail, numberText } from './messages.js';
import { firstOf, type Stage } from './query.js';
import { lines, literal, type Sql } from './text.js';

// Expressions here read the divergence from the struct `s`, which holds `divergenceFacts`.

/** `spelling`, in SQL. */
export const spelled = (value: Sql): Sql => sql`translate(lower(${value}), '_-', '')`;

function cases(subject: Sql, branches: readonly (readonly [string, Sql | undefined])[]): Sql {
  const whens = branches.flatMap(([key, then]) =>
    then ? [sql`WHEN ${literal(key)} THEN ${then}`] : [],
  );
  return sql`
    CASE ${subject}
      ${lines(whens)}
    END`;
}

function byDivergence(name: Sql, pick: (divergence: BuiltInDivergence) => Sql | undefined): Sql {
  return cases(
    name,
    builtInDivergences.map((divergence) => [divergence.name, pick(divergence)]),
  );
}

/** The divergence's own name for any spelling of it, or else an error. */
export function divergenceName(caller: Sql | string, given: Sql): Sql {
  const names = builtInDivergences.map(({ name }) => name);
  const known = names.map((name) => `'${name}'`).join(', ');
  return sql`
    coalesce(
      ${literal(names)}[
        list_position(${literal(names.map(spelling))}, ${spelled(given)})],
      ${fail(caller, errors.unknownDivergence, given, known)})`;
}

/** `bounds` is NULL where any number will do, and `normalize` where rows are not scaled. */
export function divergenceFacts(name: Sql): Stage {
  return {
    divergence: name,
    bounds: byDivergence(
      name,
      ({ domain }) =>
        domain &&
        sql`{low: ${literal(domain.min)}::DOUBLE, high: ${literal(domain.max)}::DOUBLE, wording: ${literal(domain.wording)}}`,
    ),
    normalize: byDivergence(name, ({ normalize }) => normalize && literal(normalize)),
  };
}

/** One feature's share of the distance. */
export const term = (x: string, c: string): Sql =>
  byDivergence(sql`s.divergence`, (divergence) => sql.raw(divergence.sql.term(x, c)));

export const gradient = (c: Sql): Sql => sql`
  list_transform(${c}, lambda v:
    ${byDivergence(sql`s.divergence`, (divergence) => sql.raw(divergence.sql.gradient('v')))})`;

/** By the direct formula, summed in the order of the features. */
export const distance = (x: Sql, c: Sql): Sql => sql`
  greatest(0, list_sum(list_transform(list_zip(${x}, ${c}), lambda pair:
    ${term('pair[1]', 'pair[2]')})))`;

export const norm = (x: Sql): Sql => sql`sqrt(list_inner_product(${x}, ${x}))`;

/** How errors name a value: its column, and what the source held before any transform. */
export interface Origin {
  column(position: Sql): Sql;
  readonly values: Sql;
}

function checkEnds(values: Sql, origin: Origin, inclusive: boolean) {
  const ends = [
    [sql`list_min(${values})`, sql.raw(inclusive ? '< s.bounds.low' : '<= s.bounds.low')],
    [sql`list_max(${values})`, sql.raw(inclusive ? '> s.bounds.high' : '>= s.bounds.high')],
  ];
  return ends.map(([extreme, beyond]) => {
    const position = sql`list_position(${values}, ${extreme})`;
    const error = fail(
      sql`s.caller`,
      inclusive ? errors.outsideDomain : errors.needsSmoothing,
      origin.column(position),
      numberText(sql`${origin.values}[${position}]`),
      sql`s.divergence`,
      inclusive ? sql`s.bounds.wording` : '',
    );
    return [sql`s.bounds IS NOT NULL AND ${extreme} ${beyond}`, error] as const;
  });
}

/** Checks `values` against the domain, smooths and normalizes them, and names the result `x`. */
export function prepare(values: Sql, origin: Origin): Stage[] {
  const allZero = sql`s.normalize IS NOT NULL AND ${norm(values)} = 0`;
  const features = sql`array_to_string(s.features, ', ')`;
  const zeroRow = fail(sql`s.caller`, errors.zeroRow, features, sql`s.divergence`);
  const smoothings = builtInDivergences.flatMap(({ name, sql: { smooth } }) => {
    if (!smooth) return [];
    const each = sql`list_transform(${values}, lambda v: ${sql.raw(smooth('v', 's.smoothing'))})`;
    return [[sql`s.divergence = ${literal(name)}`, each] as const];
  });
  return [
    {
      smoothed: firstOf(
        [...checkEnds(values, origin, true), [allZero, zeroRow], ...smoothings],
        values,
      ),
    },
    {
      divisor: firstOf(
        [
          ...checkEnds(sql`smoothed`, origin, false),
          [sql`s.normalize = 'sum'`, sql`list_sum(smoothed)`],
          [sql`s.normalize = 'length'`, norm(sql`smoothed`)],
        ],
        sql`NULL`,
      ),
    },
    { x: sql`if(divisor IS NULL, smoothed, list_transform(smoothed, lambda v: v / divisor))` },
  ];
}

/** The centre for a mean: scaled back to length 1 if rows are, and `previous` if it has none. */
export function centerOf(mean: Sql, length: Sql, previous: Sql): Sql {
  return sql`
    CASE
      WHEN s.normalize IS DISTINCT FROM 'length' THEN ${mean}
      WHEN ${length} = 0 THEN ${previous}
      ELSE list_transform(${mean}, lambda v: v / ${length})
    END`;
}
