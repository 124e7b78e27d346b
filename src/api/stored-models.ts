// Finds a call's model, and puts a model that is given as a value where SQL can read it.

import { sql } from 'kysely';
import { checkRows } from '../model/check.js';
import { OptionError } from '../model/errors.js';
import { type Model, modelColumns } from '../model/model.js';
import { byName, newestModel } from '../model/model-rows.js';
import { compile } from '../sql/builder/text.js';
import { newestRowsNamed } from '../sql/hosted/fit.js';
import { declarations } from '../sql/steps/model-type.js';
import { appendModel, readModels } from '../udf/node/vectors/model-vector.js';
import type { CallScope } from './call-scope.js';
import type { ModelOptions } from './option-types.js';
import { valueText } from './query-text.js';

/** A model, or where to look one up, as the SQL functions take it. */
export type ModelChoice = Pick<ModelOptions, 'model' | 'model_table'>;

/** The rows of the newest model of each name, the latest model first. */
export async function currentModels({ connection }: CallScope): Promise<Model[][]> {
  const result = await connection.run(`
    SELECT * EXCLUDE (place)
    FROM (SELECT *, row_number() OVER () AS place FROM __km_models(NULL))
    QUALIFY fitted_at IS NOT DISTINCT FROM max(fitted_at) OVER (PARTITION BY name)
    ORDER BY fitted_at DESC, name, place`);
  return [...byName(await readModels(result)).values()].map(newestModel);
}

/** Picks a model's rows as the SQL functions do. An error opens with the name of `caller`. */
const fromModel = (caller: string, { model, model_table }: ModelChoice) =>
  `FROM __km_model(${[caller, model, model_table, null].map(valueText).join(', ')})`;

export async function findModel(scope: CallScope, caller: string, choice: ModelChoice) {
  const { model } = choice;
  if (typeof model === 'object' && model) return checkRows(model, 'the given model');
  const found = await readModels(await scope.connection.run(fromModel(caller, choice)));
  return checkRows(found, `model '${found[0].name}'`);
}

export async function hasModel({ connection }: CallScope, name: string): Promise<boolean> {
  const query = compile(sql`SELECT EXISTS (FROM ${newestRowsNamed(name)})`);
  return (await connection.runAndReadAll(query)).value(0, 0) === true;
}

/** Makes a temporary table of one model, and returns its name. */
export async function stageModel(scope: CallScope, rows: readonly Model[]): Promise<string> {
  const columns = declarations(modelColumns).join(', ');
  const table = await scope.create('TABLE', 'model', `(${columns})`);
  appendModel(scope.connection, { database: 'temp', table }, rows);
  return table;
}

/** The `model` and `model_table` arguments that pick this model in SQL. */
export async function modelArguments(
  scope: CallScope,
  { model, model_table }: ModelChoice,
): Promise<ModelChoice> {
  if (model == null || typeof model === 'string') return { model, model_table };
  if (model_table) throw new OptionError('model_table goes with the name of a model: leave it out');
  return { model_table: await stageModel(scope, checkRows(model, 'the given model')) };
}

/** A query that describes a model, without the column `group_key` unless the model has groups. */
export async function describing(scope: CallScope, name: string, text: string, pick: ModelChoice) {
  const query = `SELECT options['group_by'] IS NOT NULL ${fromModel(name, pick)}`;
  const isGrouped = (await scope.connection.runAndReadAll(query)).value(0, 0);
  return isGrouped ? text : `SELECT * EXCLUDE (group_key) ${text}`;
}
