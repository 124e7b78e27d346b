import { sql } from 'kysely';
import { modelType } from '../model-type.js';
import { compile, literal, type Sql } from '../text.js';
import { type HostedSession, modelsTable, transactionId } from './identity.js';

const asModel = (row: Sql) => sql`${row}::${sql.raw(modelType)}`;

/** The newest stored model of a name as one value, or NULL. */
function newestNamed(session: HostedSession, name: Sql): Sql {
  if (!session.hasModelsTable) return asModel(sql`NULL`);
  return asModel(sql`
    (
      SELECT arg_max(__km_row, __km_row.fitted_at)
      FROM ${modelsTable(session)} AS __km_row
      WHERE __km_row.name = ${name}
    )`);
}

export function currentModelQuery(session: HostedSession, name: string): string {
  return compile(sql`
    SELECT model.* FROM (SELECT ${newestNamed(session, literal(name))} AS model)
    WHERE model IS NOT NULL`);
}

export interface Saving {
  /** A query that gives one model as the value `outcome`. */
  readonly query: Sql;
  /** The model's name, if it is known beforehand. That plans faster. */
  readonly name?: Sql;
  readonly mode: Sql;
}

export type SaveMode = 'never' | 'if new' | 'always';

/** Saves a model, and gives its row. The filter keeps the save whichever columns are asked for. */
export function saving(session: HostedSession, { query, name, mode }: Saving): Sql {
  return sql`
    SELECT __km_saved.* FROM (
      SELECT __km_save(
        ${literal(session.id)}, ${transactionId}, epoch_ms(now()), ${mode}, outcome,
        ${newestNamed(session, name ?? sql`outcome.name`)}
      ) AS __km_saved
      FROM (
        ${query}
      )
    )
    WHERE __km_saved IS NOT NULL`;
}

/** A query of a model's columns, as one that gives the value `outcome`. */
export const asOutcome = (query: Sql): Sql => sql`
  SELECT ${asModel(sql`__km_new`)} AS outcome
  FROM (
    ${query}
  ) AS __km_new`;
