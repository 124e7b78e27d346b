import { sql } from 'kysely';
import { type Literal, literal, type Sql } from '../builder/text.js';
import { callHost, callHostOnRows, type HostedSession, queryId } from './session.js';
import { describedSource, rowArguments, sourceTable, textColumns } from './source.js';

export interface Prediction {
  readonly session: HostedSession;
  readonly source: Literal;
  readonly prediction_col: string;
  readonly distance_col: string;
}

/** The name under which `kmeans_predict` with the engine's reader stays at hand. */
export const NAMED_PREDICTION = '__km_named_prediction';

/** With names, the rows go through the engine's reader, which also tells their groups. */
export function namedPredictQuery(
  { source, prediction_col, distance_col }: Prediction,
  name_col: string,
): Sql {
  return sql`
    WITH __km_chosen AS MATERIALIZED (FROM __km_picked)
    FROM ${sql.raw(NAMED_PREDICTION)}(${literal(source)}, model_table := '__km_chosen', name_col := ${literal(name_col)},
      prediction_col := ${literal(prediction_col)}, distance_col := ${literal(distance_col)})`;
}

/**
 * Labels the source on the kernel, with the model in the relation `__km_picked`. DuckDB gives up the
 * order of rows if a plan holds a join or a grouping anywhere but inside a materialized CTE.
 */
export function predictQuery({ session, source, prediction_col, distance_col }: Prediction): Sql {
  const names = [literal(prediction_col), literal(distance_col)];
  const row = rowArguments({ categorical: sql`__km_categorical` });
  return sql`
    WITH __km_predictor AS MATERIALIZED (
      SELECT
        ${callHost(session, 'load', queryId, sql`list(__km_row)`, ...names, sql`first(__km_columns)`)} AS __km_id,
        first(${textColumns(sql`__km_row`, sql`__km_columns`)}) AS __km_categorical
      FROM __km_picked AS __km_row, ${describedSource(source)}
    ),
    __km_labelled AS (
      SELECT __km_source.*, ${callHostOnRows(session, 'predict', sql`__km_id`, row)} AS __km_nearest
      FROM ${sourceTable(source)}, __km_predictor
    )
    SELECT
      * EXCLUDE (__km_nearest),
      CASE WHEN sleep_ms(__km_nearest.pause) IS NULL THEN __km_nearest.cluster END
        AS ${sql.id(prediction_col)},
      CASE WHEN sleep_ms(__km_nearest.pause) IS NULL THEN __km_nearest.distance END
        AS ${sql.id(distance_col)}
    FROM __km_labelled`;
}
