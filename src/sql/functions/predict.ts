import { sql } from 'kysely';
import { predictOptionsSchema } from '../../model/function-options.js';
import { errors } from '../../model/messages.js';
import { text } from '../../model/option-kinds.js';
import { reading } from '../builder/inputs.js';
import { fail, refuse } from '../builder/messages.js';
import { type Branch, cte, view } from '../builder/query.js';
import { compile, literal, type Sql } from '../builder/text.js';
import { reportedDistance } from '../steps/divergence.js';
import { givenNames, clusterName as nameOfCluster } from '../steps/names.js';
import type { Reader } from '../steps/reader/reader.js';
import { originalColumns, passThrough } from '../steps/rows.js';
import { modelFunction } from '../steps/sql-function.js';
import { isTaken } from '../steps/taken-names.js';

const caller = 'kmeans_predict';

/** The options of the functions that label rows. Spark takes all but the last. */
export const labelOptionsSchema = predictOptionsSchema.extend({
  name_col: text("adds a last column of this name, with the clusters' names"),
});

const defaults = labelOptionsSchema.parse({});

const nameOf = (option: keyof typeof defaults) =>
  sql`coalesce(${sql.raw(option)}::VARCHAR, ${literal(defaults[option])})`;

// An empty name must bind, so that it gets our error and not the parser's.
const quoted = (name: Sql) =>
  sql`'"' || coalesce(nullif(replace(${name}, '"', '""'), ''), ' ') || '"'`;

const options = ['prediction_col', 'distance_col', 'name_col'] as const;

const [clusterName, distanceName, namesName] = options.map(nameOf);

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

const namesAlike: Branch = [
  sql`lower(${namesName}) IN (lower(${clusterName}), lower(${distanceName}))`,
  fail(caller, 'name_col is "{}", as another added column is: choose another name', namesName),
];

/** A condition that raises an error unless a source of these `columns` can take the added ones. */
export const namesAreFree = (columns: Sql): Sql => sql`
  (
    SELECT ${refuse([...options.map(empty), ...options.map(taken), alike, namesAlike])}
    FROM ${columns}
  )`;

/** The added columns of a labelled row, before they get their names. */
export const predicted = sql`
  nearest - 1 AS cluster, ${reportedDistance(sql`distance`, sql`model_divergence`)} AS distance`;

/** A join would lose the order of the rows, so all groups' names are one value. */
export const namesStep = reading(
  ['__km_picked'],
  cte(
    '__km_names',
    "The names of each group's clusters.",
    sql`SELECT list(${givenNames(sql`m`)} ORDER BY m.group_no ASC) AS each_names FROM __km_picked AS m`,
  ),
);

const nameColumn = nameOfCluster(sql`each_names[r.group_no]`, sql`(r.cluster + 1)`);

/**
 * The source's columns and the `predicted` ones of a table `r`, any `more` columns, and the names if
 * they are asked for. An alias cannot be an expression, so `query` reads this from text.
 */
export const underTheirNames = (from: string, more = '', end = ''): Sql => sql`
  FROM query(
    ${literal(`SELECT ${compile(originalColumns)}`)}
    || ', r.cluster AS ' || ${quoted(clusterName)}
    || ', r.distance AS ' || ${quoted(distanceName)}
    || ${literal(more)}
    || if(name_col IS NULL, ${literal(` FROM ${from}`)},
      ${literal(`, ${compile(nameColumn)} AS `)}
      || ${quoted(namesName)} || ${literal(` FROM ${from}, __km_names`)})
    || ${literal(end)})`;

const labelled = ({ columns }: Reader) =>
  view(
    '__km_labelled',
    'The rows and their results, once the names prove free.',
    sql`
    SELECT ${passThrough}, ${predicted}, group_no
    FROM __km_source_rows
    WHERE ${namesAreFree(columns)}`,
  );

export const predictMacro = modelFunction({
  name: caller,
  comment: 'Every source row, in order, with its cluster and its distance to that centre.',
  example: `SELECT cluster, count(*) FROM kmeans_predict('customers') GROUP BY cluster`,
  options: labelOptionsSchema.shape,
  checksOwnOptions: true,
  gives: 'source rows',
  steps: (reader) => [namesStep, ...reader.rows(caller), labelled(reader)],
  result: underTheirNames('__km_labelled AS r'),
});
