// The calls that end in a model.

import type { Host } from '../hosts/node/host.js';
import { readModels } from '../hosts/node/vectors/model-vector.js';
import type { Model } from '../model/model.js';
import { type Call, fitCall, modelCall } from './calls.js';
import type { Lease } from './lease.js';
import type { CheckedFitOptions } from './option-checks.js';
import type { UpdateOptions } from './option-types.js';
import type { Source } from './row-types.js';
import { type SourceOptions, sourceName } from './source.js';

/** A warning without its reason, such as `column "price" is left out`. */
const subjectOf = (warning: string) => warning.replace(/(?<=" is left out):.*/s, '');

async function runForModel({ connection }: Lease, { text, file }: Call): Promise<Model> {
  const [model] = await readModels(await connection.run(text));
  // The file's reader and the fit both notice numbers in text, and the reader knows more of why.
  const ofFile = file?.warnings ?? [];
  const subjects = new Set(ofFile.map(subjectOf));
  const ofFit = model.warnings.filter((warning) => !subjects.has(subjectOf(warning)));
  return { ...model, warnings: [...ofFile, ...ofFit] };
}

/**
 * SQL knows a file or an array only by a temporary name, and knows nothing of a file's warnings. So
 * the model is completed here, and only then saved.
 */
export async function fitModel(
  host: Host,
  lease: Lease,
  source: Source,
  checked: CheckedFitOptions,
  options: SourceOptions,
): Promise<Model> {
  const { name = sourceName(source), save } = checked.all;
  const call = await fitCall(lease, 'kmeans_fit', source, checked, options, { name, save: false });
  const fitted = await runForModel(lease, call);
  const model = { ...fitted, options: { ...fitted.options, source: sourceName(source) } };
  lease.signal.throwIfAborted();
  return save ? host.save(lease.connection, model) : model;
}

export async function updateModel(
  lease: Lease,
  source: Source,
  options: UpdateOptions,
): Promise<Model> {
  const { text } = await modelCall(lease, 'kmeans_update', source, options);
  return runForModel(lease, { text });
}
