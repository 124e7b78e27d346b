import { sql } from 'kysely';
import { modelType } from '../model-type.js';
import { compile, literal, type Sql } from '../text.js';
import { transactionId } from './identity.js';

const newestNamed = (name: Sql) => sql`
  FROM __km_models(NULL) AS __km_row
  WHERE __km_row.name = ${name}
  ORDER BY __km_row.fitted_at DESC
  LIMIT 1`;

export const currentModelQuery = (name: string): string => compile(newestNamed(literal(name)));

/** Gives the row of a model's query, and saves it if `save` holds. */
export function saving(session: number, model: Sql, save: Sql, { unlessSame = false } = {}): Sql {
  return sql`
    WITH __km_new AS MATERIALIZED (
      ${model}
    ),
    __km_saved AS MATERIALIZED (
      SELECT CASE WHEN ${save} THEN __km_save(
        ${literal(session)}, ${transactionId}, ${literal(unlessSame)},
        __km_new::${sql.raw(modelType)},
        (
          SELECT __km_row::${sql.raw(modelType)}
          ${newestNamed(sql`(SELECT __km_new.name FROM __km_new)`)}
        ),
        epoch_ms(now())
      ) ELSE __km_new.fitted_at END AS __km_time
      FROM __km_new
    )
    SELECT __km_new.* REPLACE (__km_time AS fitted_at)
    FROM __km_new, __km_saved
    -- Keeps the save in the plan, whichever columns are asked for.
    WHERE __km_time IS NOT NULL`;
}
