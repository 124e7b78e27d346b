import { sql } from 'kysely';
import { predictOptionsSchema } from '../../model/function-options.js';
import { errors } from '../../model/messages.js';
import { fail, refuse } from '../builder/messages.js';
import { type Branch, view } from '../builder/query.js';
import { compile, literal, type Sql } from '../builder/text.js';
import { sourceColumns } from '../steps/columns.js';
import { reportedDistance } from '../steps/divergence.js';
import { assignedRows } from '../steps/model-points.js';
import { originalColumns, passThrough } from '../steps/rows.js';
import { modelFunction } from '../steps/sql-function.js';
import { isTaken } from '../steps/taken-names.js';

const caller = 'kmeans_predict';

const defaults = predictOptionsSchema.parse({});

export const nameOf = (option: keyof typeof defaults) =>
  sql`coalesce(${sql.raw(option)}, ${literal(defaults[option])})`;

const quoted = (name: Sql) => sql`'"' || replace(${name}, '"', '""') || '"'`;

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
    FROM ${assignedRows(caller, sql`source`)}
    WHERE (
      SELECT ${refuse([taken('prediction_col'), taken('distance_col'), alike])}
      FROM ${sourceColumns(sql`source`)}
    )`,
);

export const predictMacro = modelFunction({
  name: caller,
  comment: 'Every source row, in order, with its cluster and its distance to that centre.',
  example: `SELECT cluster, count(*) FROM kmeans_predict('customers') GROUP BY cluster`,
  options: predictOptionsSchema.shape,
  checksOwnOptions: true,
  gives: 'source rows',
  // An alias cannot be an expression, so `query` reads the last SELECT from text.
  steps: [labelled],
  result: sql`
    FROM query(
      ${literal(`SELECT ${compile(originalColumns)}`)}
      || ', r.cluster AS ' || ${quoted(clusterName)}
      || ', r.distance AS ' || ${quoted(distanceName)}
      || ' FROM __km_labelled AS r')`,
});
