import { sql } from 'kysely';
import { compile, literal, type Sql } from '../builder/text.js';
import { modelType } from '../steps/model-type.js';
import {
  callHost,
  type HostedSession,
  modelsTable,
  transactionId,
  type ValueFunctionName,
} from './session.js';
import { textList } from './source.js';

const asModel = (row: Sql) => sql`${row}::${sql.raw(modelType)}`;

/** One row, whose `__km_stored` is the newest stored model of a name, or NULL. */
function newestNamed(session: HostedSession, name: Sql): Sql {
  if (!session.hasModelsTable) return sql`(SELECT ${asModel(sql`NULL`)} AS __km_stored)`;
  return sql`
    (
      SELECT ${asModel(sql`arg_max(__km_row, __km_row.fitted_at)`)} AS __km_stored
      FROM ${modelsTable(session)} AS __km_row
      WHERE __km_row.name = ${name}
    )`;
}

export function currentModelQuery(session: HostedSession, name: string): string {
  return compile(sql`
    SELECT __km_stored.* FROM ${newestNamed(session, literal(name))} WHERE __km_stored IS NOT NULL`);
}

export type SaveMode = 'never' | 'if new' | 'always';

/** The filter keeps the save whichever columns are asked for. */
function saving(
  session: HostedSession,
  save: ValueFunctionName,
  args: Sql[],
  from: Sql,
  name: Sql,
) {
  const snapshot = [transactionId, sql`epoch_ms(now())`, sql`__km_stored`];
  return sql`
    SELECT __km_saved.* FROM (
      SELECT ${callHost(session, save, ...snapshot, ...args)} AS __km_saved
      FROM (
        ${from}
      ), ${newestNamed(session, name)}
    )
    WHERE __km_saved IS NOT NULL`;
}

/** Saves the model that a query gives as its columns, and gives its row. */
export function savingRow(
  session: HostedSession,
  query: Sql,
  mode: Sql,
  name = sql`outcome.name`,
  warnings: readonly string[] = [],
) {
  const outcome = sql`
    SELECT ${asModel(sql`__km_new`)} AS outcome
    FROM (
      ${query}
    ) AS __km_new`;
  return saving(session, 'save', [mode, sql`outcome`, textList(warnings)], outcome, name);
}

/** The same for the model of a job, which need not pass through SQL first. */
export const savingJob = (
  session: HostedSession,
  job: Sql,
  name: string,
  warnings: readonly string[],
): Sql => saving(session, 'save_fitted', [sql`id`, textList(warnings)], job, literal(name));
