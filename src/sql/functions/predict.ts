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

const nameOf = (option: keyof typeof defaults) =>
  sql`coalesce(${sql.raw(option)}, ${literal(defaults[option])})`;

// An empty name must bind, so that it gets our error and not the parser's.
const quoted = (name: Sql) =>
  sql`'"' || coalesce(nullif(replace(${name}, '"', '""'), ''), ' ') || '"'`;

const [clusterName, distanceName] = [nameOf('prediction_col'), nameOf('distance_col')];

const taken = (option: keyof typeof defaults): Branch => [
  isTaken(nameOf(option)),
  fail(caller, errors.nameTaken, nameOf(option), option),
];

const alike: Branch = [
  sql`lower(${clusterName}) = lower(${distanceName})`,
  fail(caller, errors.sameNames, clusterName),
];

const empty = (option: keyof typeof defaults): Branch => [
  sql`${nameOf(option)} = ''`,
  fail(caller, `${option} must be a name, not ''`),
];

const options = ['prediction_col', 'distance_col'] as const;

/** A condition that raises an error unless a source of these `columns` can take the two added ones. */
export const namesAreFree = (columns: Sql): Sql => sql`
  (
    SELECT ${refuse([...options.map(empty), ...options.map(taken), alike])}
    FROM ${columns}
  )`;

/** The added columns of a labelled row, before they get their names. */
export const predicted = sql`
  nearest - 1 AS cluster, ${reportedDistance(sql`distance`, sql`model_divergence`)} AS distance`;

/**
 * The source's columns and the `predicted` ones of a table `r`, and then the `rest` of the query. An
 * alias cannot be an expression, so `query` reads this from text.
 */
export const underTheirNames = (rest: string): Sql => sql`
  FROM query(
    ${literal(`SELECT ${compile(originalColumns)}`)}
    || ', r.cluster AS ' || ${quoted(clusterName)}
    || ', r.distance AS ' || ${quoted(distanceName)}
    || ${literal(rest)})`;

const labelled = view(
  '__km_labelled',
  'The rows and their results, once the names prove free.',
  sql`
    SELECT ${passThrough}, ${predicted}
    FROM ${assignedRows(caller, sql`source`)}
    WHERE ${namesAreFree(sourceColumns(sql`source`))}`,
);

export const predictMacro = modelFunction({
  name: caller,
  comment: 'Every source row, in order, with its cluster and its distance to that centre.',
  example: `SELECT cluster, count(*) FROM kmeans_predict('customers') GROUP BY cluster`,
  options: predictOptionsSchema.shape,
  checksOwnOptions: true,
  gives: 'source rows',
  steps: [labelled],
  result: underTheirNames(' FROM __km_labelled AS r'),
});
