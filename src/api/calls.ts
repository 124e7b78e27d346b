// The SQL behind each typed call. A function here gives a query's text, once its source is in place.
import type { Model } from '../model/model.js';
import type { CallScope } from './call-scope.js';
import type { CheckedFitOptions } from './option-checks.js';
import type { ModelOptions } from './option-types.js';
import { callText } from './query-text.js';
import type { Prepared } from './result.js';
import type { Source } from './row-types.js';
import { type SourceOptions, sourceName, stageSource } from './source.js';
import { findModel, type ModelChoice, modelArguments } from './stored-models.js';

/** A query, and the file that it reads. */
export type Call = Prepared & { readonly file?: Prepared['rowsOf'] };

export type ModelFunction = 'predict' | 'anomalies' | 'evaluate' | 'profile' | 'update';

/** As in SQL, the source's name stands in when neither a model nor its table is given. */
export function modelChoice(source: Source, { model, model_table }: ModelChoice): ModelChoice {
  return { model: model ?? (model_table ? undefined : sourceName(source)), model_table };
}

/** A call of a function that applies a model to a source. Its own options pass through by name. */
export async function modelCall(
  scope: CallScope,
  call: ModelFunction,
  source: Source,
  options: ModelOptions,
): Promise<Prepared> {
  const name = `kmeans_${call}`;
  const { onProgress, onWarning, signal, file: _, model, model_table, ...named } = options;
  const choice = modelChoice(source, options);
  const picked = await modelArguments(scope, choice);
  const fetchModel = (): Promise<Model> => findModel(scope, name, choice);
  const { relation, file } = await stageSource(scope, source, fetchModel, options);
  const rowsOf = call === 'predict' || call === 'anomalies' ? file : undefined;
  return { text: callText(name, relation, { ...picked, ...named }), rowsOf };
}

/** A call of a function that takes the options of a fit. `named` adds to them, or replaces them. */
export async function fitCall(
  scope: CallScope,
  name: string,
  source: Source,
  { all, given }: CheckedFitOptions,
  options: SourceOptions,
  named: object = {},
): Promise<Call> {
  const { features, exclude = [], weight, categorical, start_from } = all;
  const purpose = start_from
    ? () => findModel(scope, name, { model: start_from })
    : { features, exclude, weight, categorical };
  const { relation, file } = await stageSource(scope, source, purpose, options);
  const excluded = [...exclude, ...(file?.exclude ?? [])];
  const passed = { ...given, exclude: excluded.length > 0 ? excluded : undefined, ...named };
  return { text: callText(name, relation, passed), file };
}
