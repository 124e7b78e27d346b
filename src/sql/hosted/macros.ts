import { sql } from 'kysely';
import { modelColumns } from '../../model/model.js';
import { fitOptionSpecs } from '../../model/options.js';
import { sweepOnlyOptions } from '../../model/sweep.js';
import { type Macro, passedOn } from '../builder/macro.js';
import type { Columns } from '../builder/query.js';
import { link } from '../builder/subroutine.js';
import { compile, lines, literal, type Sql } from '../builder/text.js';
import { coresetMacro } from '../functions/coreset.js';
import { describeMacro, stabilityMacro } from '../functions/hosted-only.js';
import { namedMacros } from '../functions/index.js';
import { predictMacro } from '../functions/predict.js';
import { rowsIn } from '../steps/model-type.js';
import { modelsMacro } from '../steps/models.js';
import { quotePaths } from '../steps/source.js';
import type { SqlFunction } from '../steps/sql-function.js';
import { host, hostMacroBodies } from './host-macros.js';
import { readPaths, withFileExclusions } from './paths.js';
import { NAMED_PREDICTION } from './predict.js';
import { assignInEngine, hostedReader } from './reader.js';
import { savingChange } from './save.js';
import {
  callHost,
  type HostedSession,
  memoryLimit,
  modelsTable,
  threadCount,
  transactionId,
} from './session.js';

const optionNames: string[] = fitOptionSpecs.map(({ name }) => name);
const earlyOptions = optionNames.filter((name) => name !== 'k' && name !== 'centers');

/** What the planner is told: DuckDB's settings, and the macro's arguments of these names. */
function plannerArguments(names: readonly string[]): Sql[] {
  const fields = ['source', ...names].map((name) => sql`${literal(name)}: ${sql.id(name)}`);
  const json = sql`
    to_json({
      ${lines(fields, ',')}
    })::VARCHAR`;
  return [threadCount, memoryLimit, json];
}

const planned = (session: HostedSession, name: string, names: readonly string[]) =>
  sql`FROM query(${callHost(session, 'plan', literal(name), ...plannerArguments(names))})`;

/** The planner's query may read the model in `__km_picked`. */
const plannedOnModel = (session: HostedSession, { name, options = {} }: SqlFunction) => sql`
  WITH __km_picked AS MATERIALIZED (
    FROM __km_model(${literal(name)}, model, model_table, source)
  )
  ${planned(session, name, Object.keys(options))}`;

const late = sql`WITH __km_late AS (SELECT k AS __km_k, centers AS __km_centers)`;

const unseenModels = (session: HostedSession) => rowsIn(callHost(session, 'unseen', transactionId));

/** On a read-only database, a view shows the models of this process beside those of the file. */
export function modelsView(session: HostedSession): Sql {
  const stored = session.hasModelsTable
    ? sql`FROM ${modelsTable(session)} UNION ALL BY NAME`
    : sql``;
  return sql`CREATE OR REPLACE TEMP VIEW kmeans_models AS ${stored} ${unseenModels(session)}`;
}

const usesStoredModels = sql`coalesce(lower(model_table), 'kmeans_models') = 'kmeans_models'`;

/** The portable macro with its subroutines spelled out, so that a file of models is left to DuckDB. */
const modelsInTable: SqlFunction = { ...modelsMacro, name: '__km_models_in' };

/**
 * Reads models from where they are saved, whichever database is in use, and adds the unseen. That
 * table needs none of the checks of another, which take longer to bind than a small call takes to run.
 */
function storedModels(session: HostedSession): Sql {
  if (session.readOnly) return modelsMacro.body();
  const columns = sql.raw(Object.keys(modelColumns).join(', '));
  const stored = compile(sql`SELECT ${columns} FROM ${modelsTable(session)}`);
  const other = sql`${literal(`FROM ${modelsInTable.name}('`)} || replace(model_table, '''', '''''') || ''')'`;
  return sql`
    FROM query(if(${usesStoredModels}, ${literal(stored)}, ${other}))
    UNION ALL
    FROM (${unseenModels(session)})
    WHERE ${usesStoredModels}`;
}

/** The name under which a portable macro stays at hand for the hosted one that shadows it. */
const portableName = ({ name }: Macro) => name.replace('kmeans', '__km');

/** A call of a portable macro with the hosted one's arguments, or with others in their places. */
const callPortable = (macro: Macro, others: Columns) =>
  sql`FROM ${sql.raw(portableName(macro))}(${passedOn(macro, others)})`;

const saveMode = sql`if(coalesce(save, true), if(${usesStoredModels}, 'if current', 'always'), 'never')`;

const givingModels = namedMacros.filter(({ gives }) => gives === 'model');

function coreset(session: HostedSession): Sql {
  const exclude = withFileExclusions(session, sql`source`, sql`exclude`);
  return callPortable(coresetMacro, { exclude: sql`if(features IS NULL, ${exclude}, exclude)` });
}

/** The hosted bodies of macros, by name. */
export function replacements(session: HostedSession): Record<string, () => Sql> {
  const saving = (macro: Macro) => () =>
    savingChange(session, macro.name, callPortable(macro, { save: sql`NULL` }), saveMode);
  return {
    ...Object.fromEntries(givingModels.map((macro) => [macro.name, saving(macro)])),
    ...hostMacroBodies(session),
    __km_quote_paths: () => readPaths(session, sql`sources`),
    __km_models: () => storedModels(session),
    kmeans_fit: () => sql`${late} ${planned(session, 'kmeans_fit', earlyOptions)}`,
    kmeans_sweep: () =>
      sql`${late} ${planned(session, 'kmeans_sweep', [...earlyOptions, ...Object.keys(sweepOnlyOptions)])}`,
    kmeans_explain: () =>
      sql`SELECT unnest(${callHost(session, 'explain', ...plannerArguments(optionNames))})`,
    kmeans_coreset: () => coreset(session),
    ...Object.fromEntries(
      [predictMacro, describeMacro, stabilityMacro].map((macro) => [
        macro.name,
        () => plannedOnModel(session, macro),
      ]),
    ),
  };
}

const functions = [
  modelsInTable,
  ...namedMacros,
  { ...predictMacro, name: NAMED_PREDICTION },
].flatMap((macro) =>
  macro.gives === 'model' || macro.name === coresetMacro.name
    ? [{ ...macro, name: portableName(macro) }, macro]
    : [macro],
);

/** The macros that a connection calls by name, or has a body of its own for. */
export const sessionMacros: readonly Macro[] = [
  ...[quotePaths, ...Object.values(host)].map(({ macro }) => macro),
  ...functions,
];

const inEngine = ({ name, body }: SqlFunction) =>
  name === '__km_assign' ? assignInEngine() : body(hostedReader);

/** Those and their subroutines, with the engine's reader. */
export const engineMacros = (): Macro[] => link(sessionMacros, inEngine);
