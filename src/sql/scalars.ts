import { sql } from 'kysely';
import { limits } from '../model/limits.js';
import { errors } from '../model/messages.js';
import { type FitOptionSpec, fitOptionSpecs } from '../model/options.js';
import { distance, divergenceFacts, divergenceName, prepare } from './divergence.js';
import type { Macro } from './macro.js';
import { fail, numberText } from './messages.js';
import { parametersOf } from './options.js';
import { letIn } from './query.js';
import { lines, literal } from './text.js';

const specOf = (name: string) => fitOptionSpecs.find((spec) => spec.name === name) as FitOptionSpec;
const [divergenceSpec, smoothingSpec] = [specOf('divergence'), specOf('smoothing')];
const options = parametersOf([divergenceSpec, smoothingSpec]);

const caller = sql`given.caller`;

const facts = {
  caller,
  features: sql`given.names`,
  smoothing: sql`
    if(given.smoothing BETWEEN ${literal(smoothingSpec.min)} AND ${literal(smoothingSpec.max)},
      given.smoothing,
      ${fail(caller, `smoothing must be ${smoothingSpec.expected}, not {}`, numberText(sql`given.smoothing`))})`,
  ...divergenceFacts(sql`known`),
};

const space = sql`
  {
    ${lines(
      Object.entries(facts).map(([name, value]) => sql`${sql.raw(name)}: ${value}`),
      ',',
    )}
  }`;

const column = sql`given.names[side]`;

const checked = sql`
  list_transform(vector, lambda v: CASE
    WHEN abs(v) < ${literal(limits.magnitude)} THEN v
    ELSE ${fail(caller, errors.notFinite, column, numberText(sql`v`))}
  END)`;

const prepared = letIn(
  [{ raw: checked }, ...prepare(sql`raw`, { column: () => column, values: sql`raw` })],
  sql`x`,
);

const [first, second] = [sql`given.vectors[1]`, sql`given.vectors[2]`];

// Every argument is read outside the lambdas, so none of their names can capture a user's column.
const distanceMacro: Macro = {
  name: '__km_distance',
  comment: 'The distance between two vectors, both prepared as rows. NULL if a value is missing.',
  parameters: [
    '__km_caller',
    '__km_names',
    '__km_x',
    '__km_c',
    '__km_divergence',
    '__km_smoothing',
  ].map((name) => ({ name })),
  returns: 'scalar',
  body: letIn(
    [
      {
        given: sql`
          {
            caller: __km_caller,
            names: __km_names,
            vectors: [__km_x::DOUBLE[], __km_c::DOUBLE[]],
            divergence: coalesce(__km_divergence::VARCHAR, ${literal(divergenceSpec.default)}),
            smoothing: coalesce(__km_smoothing::DOUBLE, ${literal(smoothingSpec.default)})
          }`,
      },
      { known: divergenceName(caller, sql`given.divergence`) },
      { s: space },
    ],
    sql`
      CASE
        WHEN list_count(given.vectors) < 2 THEN NULL
        WHEN len(${first}) <> len(${second})
        THEN ${fail(caller, errors.ragged, sql`given.names[2]`, sql`len(${second})`, sql`len(${first})`)}
        WHEN list_count(flatten(given.vectors)) < 2 * len(${first}) THEN NULL
        WHEN isnan(list_max(flatten(given.vectors))) THEN NULL
        ELSE ${letIn(
          [
            {
              points: sql`
                list_transform(given.vectors, lambda vector, side:
                  ${prepared})`,
            },
          ],
          distance(sql`points[1]`, sql`points[2]`),
        )}
      END`,
  ),
};

const divergenceMacro: Macro = {
  name: 'kmeans_divergence',
  comment: 'The distance from x to the centre c.',
  parameters: [{ name: 'x' }, { name: 'c' }, ...options],
  returns: 'scalar',
  body: sql`__km_distance('kmeans_divergence', ['x', 'c'], x, c, divergence, smoothing)`,
};

const nearestMacro: Macro = {
  name: 'kmeans_nearest',
  comment: 'The nearest of centers to x, as {cluster, distance}.',
  parameters: [{ name: 'x' }, { name: 'centers' }, ...options],
  returns: 'scalar',
  body: letIn(
    [
      {
        distances: sql`
          list_transform(centers::DOUBLE[][], lambda __km_center:
            __km_distance('kmeans_nearest', ['x', 'centers'], x, __km_center, divergence, smoothing))`,
      },
    ],
    sql`
      CASE
        WHEN len(distances) = 0 THEN ${fail('kmeans_nearest', errors.centersValue)}
        WHEN list_count(distances) = len(distances) THEN {
          cluster: list_position(distances, list_min(distances)) - 1,
          distance: list_min(distances)
        }
      END`,
  ),
};

export const scalarMacros: Macro[] = [distanceMacro, divergenceMacro, nearestMacro];
