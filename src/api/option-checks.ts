// Checks a call's options before any work: those of its SQL function, and those that Node adds.
import { inspect } from 'node:util';
import { z } from 'zod';
import { OptionError } from '../model/errors.js';
import { predictOptionsSchema } from '../model/function-options.js';
import { optional, parseOptions } from '../model/option-kinds.js';
import { type FitOptions, fitOptionsSchema } from '../model/options.js';
import { parseFitOptions } from '../model/parse-options.js';
import { parseSweepOptions, sweepOptionsSchema } from '../model/sweep.js';
import { coresetOptionsSchema } from '../sql/functions/coreset.js';
import type { SqlFunction } from '../sql/steps/sql-function.js';

const modelOrName = z.union([z.string().min(1), z.object(), z.array(z.object()).min(1)]);
const name = optional(z.string().min(1), 'a name');
const flag = optional(z.boolean(), 'true or false');
const callback = optional(z.instanceof(Function), 'a function');
const spark = optional(z.string().min(1), 'an address such as sc://localhost:15002');

const query = z.strictObject({
  onProgress: callback,
  signal: optional(z.instanceof(AbortSignal), 'an AbortSignal'),
});
const source = query.extend({ onWarning: callback, file: optional(z.object(), 'an object') });
export const withModel = source.extend({
  model: optional(modelOrName, "a model or a model's name"),
});
const withStoredModel = withModel.extend({ model_table: name });

const schemas = {
  open: z.strictObject({
    threads: optional(z.int().min(1), 'a whole number of 1 or more'),
    memoryLimit: optional(z.string().regex(/^[\d.]+ ?([kmgt]i?)?b$/i), "a size such as '4GB'"),
    readOnly: flag,
    create: flag,
    config: optional(z.record(z.string(), z.string()), "DuckDB's settings, as text by name"),
  }),
  query,
  fit: fitOptionsSchema.extend({ ...source.shape, spark }),
  sweep: sweepOptionsSchema.extend(source.shape),
  coreset: source.extend(coresetOptionsSchema.shape),
  sparkPredict: withStoredModel.extend({
    ...predictOptionsSchema.shape,
    spark,
    out: z.string().min(1).describe('where Spark is to write'),
  }),
  export: z.strictObject({
    format: optional(z.enum(['parquet', 'json', 'spark']), "'parquet', 'json' or 'spark'"),
  }),
  import: z.strictObject({ name }),
};

export function checkOptions(call: keyof typeof schemas, options: object): void {
  parseOptions(schemas[call], options);
}

/** The same for a function that applies a model to a source. */
export function checkModelOptions(called: SqlFunction, options: object): void {
  parseOptions(withStoredModel.extend(called.options ?? {}), options);
}

export function checkModelArgument(given: unknown): void {
  if (modelOrName.safeParse(given).success) return;
  throw new OptionError(`give a model or a model's name, not ${inspect(given)}`);
}

export interface CheckedFitOptions {
  /** With defaults. */
  readonly all: FitOptions;
  /** Only what the caller gave for SQL, which tells a default from a choice. */
  readonly given: object;
}

const only = (options: object, isKept: (name: string) => boolean) =>
  Object.fromEntries(Object.entries(options).filter(([name]) => isKept(name)));

export function checkFitOptions(
  call: 'fit' | 'sweep' | 'coreset',
  options: object,
): CheckedFitOptions {
  checkOptions(call, options);
  const given = only(options, (name) => !(name in source.shape) && name !== 'spark');
  const ofFit = only(given, (name) => name in fitOptionsSchema.shape);
  const all = call === 'sweep' ? parseSweepOptions(given).options : parseFitOptions(ofFit);
  return { all, given };
}
