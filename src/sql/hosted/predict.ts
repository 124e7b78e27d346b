import { sql } from 'kysely';
import { type Literal, literal, type Sql } from '../builder/text.js';
import { queryId } from './identity.js';
import { categoricalFeatures, describedSource, rowArguments, sourceTable } from './source.js';

export interface Prediction {
  readonly session: number;
  readonly source: Literal;
  readonly prediction_col: string;
  readonly distance_col: string;
}

/**
 * Labels the source on the kernel, with the model in the relation `__km_picked`. DuckDB gives up the
 * order of rows if a plan holds a join or a grouping anywhere but inside a materialized CTE.
 */
export function predictQuery({ session, source, prediction_col, distance_col }: Prediction): Sql {
  return sql`
    WITH __km_predictor AS MATERIALIZED (
      SELECT __km_load(
        ${literal(session)}, ${queryId}, __km_row,
        ${literal(prediction_col)}, ${literal(distance_col)},
        __km_columns
      ) AS __km_id,
      ${categoricalFeatures} AS __km_categorical
      FROM __km_picked AS __km_row, ${describedSource(source)}
    ),
    __km_labelled AS (
      SELECT __km_source.*, __km_predict(
        __km_id,
        ${rowArguments({ categorical: sql`__km_categorical` })}
      ) AS __km_nearest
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
