// The SQL behind each typed call. A function here gives a query's text, once its source is in place.
import { columnUseOf } from '../model/features.js';
import type { SqlFunction } from '../sql/steps/sql-function.js';
import type { CallScope } from './call-scope.js';
import type { CheckedFitOptions } from './option-checks.js';
import type { ModelOptions } from './option-types.js';
import { callText } from './query-text.js';
import type { Prepared } from './result.js';
import type { Source } from './row-types.js';
import { type SourceOptions, sourceName, stageSource } from './source.js';
import { describing, findModel, type ModelChoice, modelArguments } from './stored-models.js';

/** A query, and the file that it reads. */
export type Call = Prepared & { readonly file?: Prepared['rowsOf'] };

/** As in SQL, the source's name stands in when neither a model nor its table is given. */
export function modelChoice(source: Source, { model, model_table }: ModelChoice): ModelChoice {
  return { model: model ?? (model_table ? undefined : sourceName(source)), model_table };
}

/**
 * A call of a function that applies a model to a source. Its own options pass through by name, but
 * for a `reference`, which is a source too and is put in place as one.
 */
export async function modelCall(
  scope: CallScope,
  { name, gives }: SqlFunction,
  source: Source,
  options: ModelOptions & { readonly reference?: Source },
): Promise<Prepared> {
  const { onProgress, onWarning, signal, file: _, model, model_table, ...named } = options;
  const choice = modelChoice(source, options);
  const fetchModel = async () => (await findModel(scope, name, choice))[0];
  const stage = (rows: Source) => stageSource(scope, rows, fetchModel, options);
  const reference = named.reference == null ? undefined : (await stage(named.reference)).relation;
  const picked = await modelArguments(scope, choice);
  const { relation, file } = await stage(source);
  const rowsOf = gives === 'source rows' ? file : undefined;
  const text = callText(name, relation, { ...picked, ...named, reference });
  const describes = gives === 'keyed rows';
  return { text: describes ? await describing(scope, name, text, picked) : text, rowsOf };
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
  const { exclude = [], start_from } = all;
  const purpose = start_from
    ? async () => (await findModel(scope, name, { model: start_from }))[0]
    : columnUseOf(all);
  const { relation, file } = await stageSource(scope, source, purpose, options);
  const excluded = [...exclude, ...(file?.exclude ?? [])];
  const passed = { ...given, exclude: excluded.length > 0 ? excluded : undefined, ...named };
  return { text: callText(name, relation, passed), file };
}
