// The calls that end in a model.

import type { Model } from '../model/model.js';
import type { Host } from '../udf/node/host.js';
import { readModels } from '../udf/node/vectors/model-vector.js';
import type { CallScope } from './call-scope.js';
import { type Call, fitCall } from './calls.js';
import type { CheckedFitOptions } from './option-checks.js';
import type { Source } from './row-types.js';
import { type SourceOptions, sourceName } from './source.js';

/** For instance, `column "price" is left out`. */
const withoutReason = (warning: string) => warning.replace(/(?<=" is left out):.*/s, '');

export async function runForModel(
  { connection }: CallScope,
  { text, file }: Call,
): Promise<Model[]> {
  const rows = await readModels(await connection.run(text));
  // The file's reader and the fit both notice numbers in text, and the reader knows more of why.
  const ofFile = file?.warnings ?? [];
  const known = new Set(ofFile.map(withoutReason));
  const isNew = (warning: string) => !known.has(withoutReason(warning));
  return rows.map((row) => ({ ...row, warnings: [...ofFile, ...row.warnings.filter(isNew)] }));
}

/**
 * SQL knows a file or an array only by a temporary name, and knows nothing of a file's warnings. So
 * the model is completed here, and only then saved.
 */
export async function fitModel(
  host: Host,
  scope: CallScope,
  source: Source,
  checked: CheckedFitOptions,
  options: SourceOptions,
): Promise<Model[]> {
  const { name = sourceName(source), save } = checked.all;
  const call = await fitCall(scope, 'kmeans_fit', source, checked, options, { name, save: false });
  const fitted = await runForModel(scope, call);
  const rows = fitted.map((row) => ({
    ...row,
    options: { ...row.options, source: sourceName(source) },
  }));
  scope.signal.throwIfAborted();
  return save ? host.save(scope.connection, rows) : rows;
}
