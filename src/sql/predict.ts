import { sql } from 'kysely';
import { errors } from '../model/messages.js';
import { sourceColumns } from './columns.js';
import { type Macro, type MacroParameter, optional } from './macro.js';
import { fail, refuse } from './messages.js';
import { assignedRows, pickArguments, pickStep } from './model-points.js';
import { type Branch, withSteps } from './query.js';
import { literal, type Sql } from './text.js';

const defaults = { prediction_col: 'cluster', distance_col: 'cluster_distance' };

export const predictParameters: MacroParameter[] = [
  { name: 'source' },
  ...optional('model', 'model_table'),
  ...Object.entries(defaults).map(([name, value]) => ({ name, default: literal(value) })),
];

const nameOf = (option: keyof typeof defaults) =>
  sql`coalesce(${sql.raw(option)}, ${literal(defaults[option])})`;

const quoted = (name: Sql) => sql`'"' || replace(${name}, '"', '""') || '"'`;

/** Whether the source's `names` hold `name`. */
export const isTaken = (name: Sql): Sql =>
  sql`list_contains(list_transform(names, lambda n: lower(n)), lower(${name}))`;

export interface Prediction {
  /** CTEs that `from` reads. */
  readonly steps?: readonly Sql[];
  /** What follows FROM. */
  readonly from: Sql;
  /** The source's row as a struct: the alias of its table will do. */
  readonly row: Sql;
  readonly cluster: Sql;
  readonly distance: Sql;
}

/**
 * The body of a macro with `predictParameters`: the source's columns, then the two results under
 * the names asked for. An alias cannot be an expression, so `query` reads the last SELECT from text.
 */
export function predictionQuery({ steps = [], from, row, cluster, distance }: Prediction): Sql {
  const [clusterName, distanceName] = [nameOf('prediction_col'), nameOf('distance_col')];
  const taken = (option: keyof typeof defaults): Branch => [
    isTaken(nameOf(option)),
    fail('kmeans_predict', errors.nameTaken, nameOf(option), option),
  ];
  const labelled = sql`
    __km_labelled AS NOT MATERIALIZED (
      SELECT
        ${row} AS source_row,
        CAST(${cluster} AS INTEGER) AS cluster,
        CAST(${distance} AS DOUBLE) AS distance
      FROM ${from}
      WHERE (
        SELECT ${refuse([
          taken('prediction_col'),
          taken('distance_col'),
          [
            sql`lower(${clusterName}) = lower(${distanceName})`,
            fail(
              'kmeans_predict',
              'prediction_col and distance_col are both "{}": change one',
              clusterName,
            ),
          ],
        ])}
        FROM ${sourceColumns(sql`source`)}
      )
    )`;
  return withSteps(
    [...steps, labelled],
    sql`
      FROM query(
        'SELECT unnest(r.source_row)'
        || ', r.cluster AS ' || ${quoted(clusterName)}
        || ', r.distance AS ' || ${quoted(distanceName)}
        || ' FROM __km_labelled AS r')`,
  );
}

export const predictMacro: Macro = {
  name: 'kmeans_predict',
  comment: 'Every source row, in order, with its cluster and its distance to that centre.',
  parameters: predictParameters,
  returns: 'table',
  body: predictionQuery({
    steps: [pickStep('kmeans_predict', pickArguments)],
    from: sql`${assignedRows('kmeans_predict')} AS a`,
    row: sql`a.source_row`,
    cluster: sql`a.nearest - 1`,
    distance: sql`a.distance`,
  }),
};
