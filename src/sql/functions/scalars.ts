import { sql } from 'kysely';
import { limits } from '../../model/limits.js';
import { errors } from '../../model/messages.js';
import type { Macro } from '../builder/macro.js';
import { fail, notFinite, numberText } from '../builder/messages.js';
import { type Branch, firstOf, letIn, struct } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import { distance, divergenceFacts, divergenceName } from '../steps/divergence.js';
import { fitSpecs, parametersOf } from '../steps/options.js';
import { prepare } from '../steps/prepare.js';

const [divergenceSpec, smoothingSpec] = fitSpecs('divergence', 'smoothing');
const options = parametersOf([divergenceSpec, smoothingSpec]);

const caller = sql`cfg.caller`;
const smoothing = sql`coalesce(__km_smoothing::DOUBLE, ${literal(smoothingSpec.default)})`;
const divergence = sql`coalesce(__km_divergence::VARCHAR, ${literal(divergenceSpec.default)})`;

const given = struct({
  caller: sql`__km_caller`,
  features: sql`__km_names`,
  vectors: sql`[__km_x::DOUBLE[], __km_c::DOUBLE[]]`,
  known: divergenceName(sql`__km_caller`, divergence),
  smoothing,
});

const config = struct({
  caller: sql`given.caller`,
  features: sql`given.features`,
  smoothing: sql`given.smoothing`,
  ...divergenceFacts(sql`given.known`),
});

// list_inner_product refuses a vector whose neighbours in memory hold NULL, so copy these out.
const copies = sql`list_transform(given.vectors, lambda vector: list_transform(vector, lambda v: v))`;

const points = sql`
  list_transform(${copies}, lambda vector, side:
    ${letIn(
      prepare(sql`vector`, {
        field: (name) => sql.raw(`cfg.${name}`),
        column: () => sql`cfg.features[side]`,
        original: sql`vector`,
      }),
    )})`;

const [first, second] = [sql`given.vectors[1]`, sql`given.vectors[2]`];

const tooLarge = (vector: Sql, side: number): Branch => {
  const value = sql`list_filter(${vector}, lambda v: abs(v) BETWEEN ${literal(limits.magnitude)} AND 'inf')[1]`;
  const column = sql`cfg.features[${literal(side)}]`;
  return [sql`${value} IS NOT NULL`, notFinite(caller, column, value)];
};

const result = firstOf(
  [
    [
      sql`cfg.smoothing NOT BETWEEN ${literal(smoothingSpec.min)} AND ${literal(smoothingSpec.max)}`,
      fail(
        caller,
        `smoothing must be ${smoothingSpec.expected}, not {}`,
        numberText(sql`cfg.smoothing`),
      ),
    ],
    [sql`list_count(given.vectors) < 2`, sql`NULL`],
    [
      sql`len(${first}) <> len(${second})`,
      fail(caller, errors.ragged, sql`cfg.features[2]`, sql`len(${second})`, sql`len(${first})`),
    ],
    tooLarge(first, 1),
    tooLarge(second, 2),
    [sql`list_count(flatten(given.vectors)) < 2 * len(${first})`, sql`NULL`],
    [sql`isnan(list_max(flatten(given.vectors)))`, sql`NULL`],
  ],
  letIn([{ points }, { distance: distance(sql`points[1]`, sql`points[2]`, sql`cfg.divergence`) }]),
);

// Every argument is read outside the lambdas, so none of their names can capture a user's column.
const distanceMacro: Macro = {
  name: '__km_distance',
  comment: 'The distance between two vectors, both prepared as rows. NULL if a value is missing.',
  parameters: ['caller', 'names', 'x', 'c', 'divergence', 'smoothing'].map((name) => ({
    name: `__km_${name}`,
  })),
  returns: 'scalar',
  body: () => letIn([{ given }, { cfg: config }, { result }]),
};

const divergenceMacro: Macro = {
  name: 'kmeans_divergence',
  comment: 'The distance from x to the centre c.',
  example: `SELECT kmeans_divergence([1, 3], [2, 2], 'kl')`,
  parameters: [{ name: 'x' }, { name: 'c' }, ...options],
  returns: 'scalar',
  body: () => sql`__km_distance('kmeans_divergence', ['x', 'c'], x, c, divergence, smoothing)`,
};

const nearestMacro: Macro = {
  name: 'kmeans_nearest',
  comment: 'The nearest of centers to x, as {cluster, distance}.',
  example: `SELECT kmeans_nearest([spend, visits], [[100, 3], [900, 12]]) FROM customers`,
  parameters: [{ name: 'x' }, { name: 'centers' }, ...options],
  returns: 'scalar',
  body: () =>
    letIn([
      {
        distances: sql`
          list_transform(centers::DOUBLE[][], lambda __km_center:
            __km_distance('kmeans_nearest', ['x', 'centers'], x, __km_center, divergence, smoothing))`,
      },
      {
        nearest: sql`
      CASE
        WHEN len(distances) = 0 THEN ${fail('kmeans_nearest', errors.centersValue)}
        WHEN list_count(distances) = len(distances) THEN {
          cluster: list_position(distances, list_min(distances)) - 1,
          distance: list_min(distances)
        }
      END`,
      },
    ]),
};

export const scalarMacros: Macro[] = [distanceMacro, divergenceMacro, nearestMacro];
