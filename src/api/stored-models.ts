// Finds a call's model, and puts a model that is given as a value where SQL can read it.

import { readModels } from '../hosts/node/vectors/model-vector.js';
import { checkModel } from '../model/check.js';
import { OptionError } from '../model/errors.js';
import { toJson } from '../model/json.js';
import { type Model, modelColumns } from '../model/model.js';
import type { CallScope } from './call-scope.js';
import { valueText } from './query-text.js';

/** A model, or where to look one up, as the SQL functions take it. */
export interface ModelChoice {
  readonly model?: string | Model;
  readonly model_table?: string;
}

/** The newest row of each name. */
export async function currentModels({ connection }: CallScope): Promise<Model[]> {
  const result = await connection.run(`
    SELECT * EXCLUDE (place)
    FROM (SELECT *, row_number() OVER () AS place FROM __km_models(NULL))
    QUALIFY row_number() OVER (PARTITION BY name ORDER BY fitted_at DESC, place DESC) = 1
    ORDER BY fitted_at DESC, name`);
  return readModels(result);
}

/** Picks a model as the SQL functions do. An error opens with the name of `caller`. */
export async function findModel(
  { connection }: CallScope,
  caller: string,
  { model, model_table }: ModelChoice,
): Promise<Model> {
  if (typeof model === 'object' && model) return checkModel(model, 'the given model');
  const picks = [caller, model, model_table, null].map(valueText).join(', ');
  const [found] = await readModels(await connection.run(`FROM __km_model(${picks})`));
  return checkModel(found, `model '${found.name}'`);
}

/** Makes a temporary table of one model, and returns its name. */
export async function stageModel(scope: CallScope, model: Model): Promise<string> {
  const table = scope.name('model');
  await scope.connection.run(
    `CREATE OR REPLACE TEMP TABLE ${table} AS
     SELECT unnest(from_json_strict($1, ${valueText(JSON.stringify(modelColumns))}))`,
    [toJson(model)],
  );
  scope.defer(() => scope.connection.run(`DROP TABLE IF EXISTS temp.${table}`));
  return table;
}

/** The `model` and `model_table` arguments that pick this model in SQL. */
export async function modelArguments(
  scope: CallScope,
  { model, model_table }: ModelChoice,
): Promise<object> {
  if (model == null || typeof model === 'string') return { model, model_table };
  if (model_table) throw new OptionError('model_table goes with the name of a model: leave it out');
  return { model_table: await stageModel(scope, checkModel(model, 'the given model')) };
}
