import { sql } from 'kysely';
import { compile, literal, type Sql } from '../builder/text.js';
import { modelType, rowsIn } from '../steps/model-type.js';
import { crossjoinFit, type FitParts, fitJob } from './fit.js';
import { sourceName } from './job.js';
import {
  callHost,
  type HostedSession,
  modelsTable,
  transactionId,
  type ValueFunctionName,
} from './session.js';
import { textList } from './source.js';

const asModel = (row: Sql) => sql`${row}::${sql.raw(modelType)}`;

const noRows = sql`NULL::${sql.raw(modelType)}[]`;

/** One row, whose `__km_stored` holds the newest stored row of a name, or for groups all as new. */
function newestNamed(session: HostedSession, name: Sql, isGrouped: boolean): Sql {
  if (!session.hasModelsTable) return sql`(SELECT ${noRows} AS __km_stored)`;
  const named = sql`FROM ${modelsTable(session)} AS __km_row WHERE __km_row.name = ${name}`;
  const row = asModel(sql`__km_row`);
  return isGrouped
    ? sql`(SELECT list(${row}) AS __km_stored FROM (${named} QUALIFY fitted_at = max(fitted_at) OVER ()) AS __km_row)`
    : sql`(SELECT arg_max([${row}], __km_row.fitted_at) AS __km_stored ${named})`;
}

export const currentModelQuery = (session: HostedSession, name: string): string =>
  compile(rowsIn(sql`__km_stored`, sql`FROM ${newestNamed(session, literal(name), true)}`));

/**
 * A fit is saved 'if new': unless it equals the current model. An update of a stored model is saved
 * 'if current': only while the model that it started from is still the newest of its name.
 */
export type SaveMode = 'never' | 'if new' | 'if current' | 'always';

function saving(
  session: HostedSession,
  save: ValueFunctionName,
  args: Sql[],
  from: Sql,
  stored: Sql,
) {
  const snapshot = [transactionId, sql`epoch_us(now()) // 1000`, sql`__km_stored`];
  const sources = sql`
    FROM (
      ${from}
    ), ${stored}`;
  return rowsIn(callHost(session, save, ...snapshot, ...args), sources);
}

/** Fits in plain SQL, saves the model if that is asked for, and gives its row. */
export function savingCrossjoin(parts: FitParts): Sql {
  const { session, source, options, warnings } = parts;
  // A name that is known beforehand plans faster.
  const name = typeof source === 'string' ? literal(options.name ?? source) : sql`outcome.name`;
  const mode = literal(options.save ? 'if new' : 'never');
  const outcome = sql`
    SELECT ${asModel(sql`__km_new`)} AS outcome
    FROM (
      ${crossjoinFit(parts)}
    ) AS __km_new`;
  const args = [mode, sql`[outcome]`, textList(warnings)];
  return saving(session, 'save', args, outcome, newestNamed(session, name, false));
}

/** Saves a stored model that `caller` has changed. It may have a row for each group. */
export function savingChange(session: HostedSession, caller: string, query: Sql, mode: Sql): Sql {
  const outcome = sql`
    SELECT list(__km_changed ORDER BY place ASC) AS outcome
    FROM (
      SELECT ${asModel(sql`__km_new`)} AS __km_changed, row_number() OVER () AS place
      FROM (
        ${query}
      ) AS __km_new
    )`;
  const args = [mode, sql`outcome`, textList([]), literal(caller)];
  return saving(session, 'save', args, outcome, newestNamed(session, sql`outcome[1].name`, false));
}

/** Fits in the engine and saves the model, which need not pass through SQL first. */
export function savingBroadcast(parts: FitParts): Sql {
  const { session, source, options, warnings } = parts;
  const name = literal(options.name ?? sourceName(source));
  const stored = newestNamed(session, name, Boolean(options.group_by));
  return saving(session, 'save_fitted', [sql`id`, textList(warnings)], fitJob(parts), stored);
}
