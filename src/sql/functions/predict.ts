import { sql } from 'kysely';
import { predictOptionsSchema } from '../../model/function-options.js';
import { errors } from '../../model/messages.js';
import { type Macro, type MacroParameter, optional } from '../builder/macro.js';
import { fail, refuse } from '../builder/messages.js';
import { type Branch, view, withSteps } from '../builder/query.js';
import { compile, literal, type Sql } from '../builder/text.js';
import { sourceColumns } from '../steps/columns.js';
import { reportedDistance } from '../steps/divergence.js';
import { assignedRows, pickStep } from '../steps/model-points.js';
import { originalColumns, passThrough } from '../steps/rows.js';

const caller = 'kmeans_predict';

const defaults = predictOptionsSchema.parse({});

export const predictParameters: MacroParameter[] = [
  { name: 'source' },
  ...optional('model', 'model_table'),
  ...Object.entries(defaults).map(([name, value]) => ({ name, default: literal(value) })),
];

export const nameOf = (option: keyof typeof defaults) =>
  sql`coalesce(${sql.raw(option)}, ${literal(defaults[option])})`;

const quoted = (name: Sql) => sql`'"' || replace(${name}, '"', '""') || '"'`;

const isTaken = (name: Sql): Sql =>
  sql`list_contains(list_transform(names, lambda n: lower(n)), lower(${name}))`;

/** A condition that raises an error if the source has a column with one of the `names` of results. */
export function refuseTaken(by: string, ...names: string[]): Sql {
  const message = 'the source already has a column named "{}": rename it, or leave it out';
  return sql`
    (
      SELECT ${refuse(names.map((name) => [isTaken(literal(name)), fail(by, message, name)]))}
      FROM ${sourceColumns(sql`source`)}
    )`;
}

const [clusterName, distanceName] = [nameOf('prediction_col'), nameOf('distance_col')];

const taken = (option: keyof typeof defaults): Branch => [
  isTaken(nameOf(option)),
  fail(caller, errors.nameTaken, nameOf(option), option),
];

const alike: Branch = [
  sql`lower(${clusterName}) = lower(${distanceName})`,
  fail(caller, errors.sameNames, clusterName),
];

const labelled = view(
  '__km_labelled',
  'The rows and their results, once the names prove free.',
  sql`
    SELECT ${passThrough}, nearest - 1 AS cluster,
      ${reportedDistance(sql`distance`, sql`model_divergence`)} AS distance
    FROM ${assignedRows(caller)}
    WHERE (
      SELECT ${refuse([taken('prediction_col'), taken('distance_col'), alike])}
      FROM ${sourceColumns(sql`source`)}
    )`,
);

export const predictMacro: Macro = {
  name: caller,
  comment: 'Every source row, in order, with its cluster and its distance to that centre.',
  example: `SELECT cluster, count(*) FROM kmeans_predict('customers') GROUP BY cluster`,
  parameters: predictParameters,
  returns: 'table',
  // An alias cannot be an expression, so `query` reads the last SELECT from text.
  body: withSteps(
    [pickStep(caller), labelled],
    sql`
      FROM query(
        ${literal(`SELECT ${compile(originalColumns)}`)}
        || ', r.cluster AS ' || ${quoted(clusterName)}
        || ', r.distance AS ' || ${quoted(distanceName)}
        || ' FROM __km_labelled AS r')`,
  ),
};
