import { sql } from 'kysely';
import type { BuiltInDivergence } from '../../divergences/divergence.js';
import { builtInDivergences, modelDivergences } from '../../divergences/index.js';
import { spelling } from '../../divergences/registry.js';
import { errors } from '../../model/messages.js';
import { reading } from '../builder/inputs.js';
import { fail } from '../builder/messages.js';
import { asConfig, type Branch, type Columns, cte, firstOf, named } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { compile, lines, literal, type Sql } from '../builder/text.js';

/** `spelling`, in SQL. */
export const spelled = (value: Sql): Sql => sql`translate(lower(${value}), '_-', '')`;

/** The one of `names` that a text spells, or NULL. */
export const oneOf = (names: readonly string[], text: Sql): Sql => sql`
  ${literal(names)}[
    list_position(${literal(names.map(spelling))}, ${spelled(text)})]`;

/** The expression that `pick` gives for the divergence of a `name`, or NULL if it gives none. */
function byDivergence(name: Sql, pick: (divergence: BuiltInDivergence) => Sql | undefined): Sql {
  const whens = modelDivergences.flatMap((divergence) => {
    const then = pick(divergence);
    return then ? [sql`WHEN ${literal(divergence.name)} THEN ${then}`] : [];
  });
  return sql`
    CASE ${name}
      ${lines(whens)}
    END`;
}

/** The divergence's own name for any spelling of it, or else an error. */
export function divergenceName(caller: Sql | string, given: Sql): Sql {
  const names = builtInDivergences.map(({ name }) => name);
  const known = names.map((name) => `'${name}'`).join(', ');
  return sql`
    coalesce(
      ${oneOf(names, given)},
      ${fail(caller, errors.unknownDivergence, given, known)})`;
}

/** The divergences that other options choose. */
const unnamed = modelDivergences
  .filter((one) => !builtInDivergences.includes(one))
  .map(({ name }) => name);

/** The same for the divergence of a stored model. */
export const modelDivergence = (caller: Sql | string, stored: Sql): Sql =>
  sql`if(${stored} IN (${sql.join(unnamed.map(literal))}), ${stored}, ${divergenceName(caller, stored)})`;

/** `Divergence.squaredUnit`, by name. */
export const squaredUnit = (name: Sql): Sql =>
  sql`coalesce(${byDivergence(name, ({ squaredUnit }) => (squaredUnit ? literal(squaredUnit) : undefined))}, 1)`;

/** A distance by the divergence of this name, as kmeans_predict gives it. */
export function reportedDistance(distance: Sql, name: Sql): Sql {
  const branches = modelDivergences.flatMap(({ name: own, sql: { reported } }): Branch[] =>
    reported
      ? [[sql`${name} = ${literal(own)} AND ${distance} > 0`, sql.raw(reported(compile(distance)))]]
      : [],
  );
  return firstOf(branches, distance);
}

/** `bounds` is NULL where any number will do, and `normalize` where rows are not scaled. */
export function divergenceFacts(name: Sql): Columns {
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

/** The step `__km_config`, with only the divergence of the model in `__km_picked`. */
const config = cte(
  '__km_config',
  "The model's divergence.",
  sql`
    SELECT
      ${named(asConfig(divergenceFacts(sql`m.divergence`)))}
    FROM __km_picked AS m
    LIMIT 1`,
);

export const pickedDivergence = reading(['__km_picked'], config);

/** One feature's share of the distance. */
export const term = (x: string, c: string, name: Sql): Sql =>
  byDivergence(name, (divergence) => sql.raw(divergence.sql.term(x, c)));

export const distance = subroutine({
  name: '__km_direct',
  comment: 'The distance between two prepared vectors, by the direct formula.',
  parameters: ['x', 'c', 'divergence'],
  returns: 'scalar',
  body: (x, c, name) => sql`
    greatest(0, list_sum(list_transform(list_zip(${x}, ${c}), lambda pair:
      ${term('pair[1]', 'pair[2]', name)})))`,
});

export const gradient = (c: Sql, name: Sql): Sql => sql`
  list_transform(${c}, lambda v:
    ${byDivergence(name, (divergence) => sql.raw(divergence.sql.gradient('v')))})`;

export const norm = (x: Sql): Sql => sql`sqrt(list_inner_product(${x}, ${x}))`;

/** The centre for a mean: scaled back to length 1 if rows are, and `previous` if it has none. */
export function centerOf(mean: Sql, length: Sql, previous: Sql, normalize: Sql): Sql {
  return sql`
    CASE
      WHEN ${normalize} IS DISTINCT FROM 'length' THEN ${mean}
      WHEN ${length} = 0 THEN ${previous}
      ELSE list_transform(${mean}, lambda v: v / ${length})
    END`;
}
