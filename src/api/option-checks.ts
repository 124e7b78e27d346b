// Checks a call's options before any work. A schema's description says what a valid value is.
import { inspect } from 'node:util';
import { z } from 'zod';
import { spelling } from '../divergences/registry.js';
import { OptionError } from '../model/errors.js';
import { type FitOptions, fitOptionSpecs, parseFitOptions } from '../model/options.js';
import { parseSweepOptions } from '../model/sweep.js';

const optional = (schema: z.ZodType, expected: string) => schema.nullish().describe(expected);

const modelOrName = z.union([z.string().min(1), z.object()]);
const name = optional(z.string().min(1), 'a name');
const flag = optional(z.boolean(), 'true or false');
const callback = optional(z.instanceof(Function), 'a function');
const share = optional(z.number().min(0).max(1), 'a number from 0 to 1');
const spark = optional(z.string().min(1), 'an address such as sc://localhost:15002');

const call = {
  onProgress: callback,
  signal: optional(z.instanceof(AbortSignal), 'an AbortSignal'),
};
const source = { ...call, onWarning: callback, file: optional(z.object(), 'an object') };
const model = {
  ...source,
  model: optional(modelOrName, "a model or a model's name"),
  model_table: name,
};
const labels = { ...model, prediction_col: name, distance_col: name };

const shapes = {
  open: {
    threads: optional(z.int().min(1), 'a whole number of 1 or more'),
    memoryLimit: optional(z.string().regex(/^[\d.]+ ?([kmgt]i?)?b$/i), "a size such as '4GB'"),
    readOnly: flag,
    create: flag,
    config: optional(z.record(z.string(), z.string()), "DuckDB's settings, as text by name"),
  },
  query: call,
  fit: { ...source, spark },
  sweep: source,
  coreset: { ...source, size: z.int().min(1).describe('a whole number of 1 or more') },
  predict: labels,
  sparkPredict: { ...labels, spark, out: z.string().min(1).describe('where Spark is to write') },
  anomalies: {
    ...labels,
    contamination: share,
    baseline: optional(
      z.string().refine((baseline) => ['source', 'fit'].includes(spelling(baseline))),
      "'source' or 'fit'",
    ),
  },
  evaluate: { ...model, label: name },
  profile: model,
  update: {
    ...model,
    decay: share,
    half_life: optional(z.number().positive(), 'a number above 0'),
    time_unit: optional(
      z.string().refine((unit) => ['batches', 'points'].includes(spelling(unit))),
      "'batches' or 'points'",
    ),
    save: flag,
  },
  export: {
    format: optional(z.enum(['parquet', 'json', 'spark']), "'parquet', 'json' or 'spark'"),
  },
  import: { name },
} satisfies Record<string, Record<string, z.ZodType>>;

type Call = keyof typeof shapes;

const fitOptions = fitOptionSpecs.map((spec) => spec.name);
const sampledBy = ['divergence', 'smoothing', 'scale', 'missing', 'seed'] as const;

export type SampledBy = (typeof sampledBy)[number];

/** The options of a fit that a call takes beside its own. */
const borrowed = {
  fit: fitOptions,
  sweep: [...fitOptions, 'folds'],
  coreset: ['features', 'exclude', 'weight', 'categorical', ...sampledBy],
};

/** Checks the options that are the call's own, and returns the rest, which must be in `others`. */
function checkOwn(call: Call, options: object, others: readonly string[]): object {
  if (typeof options !== 'object' || options === null) {
    throw new OptionError(`the options must be an object, not ${inspect(options)}`);
  }
  const shape: Record<string, z.ZodType> = shapes[call];
  const given: Record<string, unknown> = { ...options };
  for (const [option, schema] of Object.entries(shape)) {
    if (schema.safeParse(given[option]).success) continue;
    const shown = inspect(given[option], { depth: 0, maxArrayLength: 10, breakLength: Infinity });
    throw new OptionError(`${option} must be ${schema.description}, not ${shown}`);
  }
  const rest = Object.entries(given).filter(([key, value]) => value != null && !(key in shape));
  const unknown = rest.find(([option]) => !others.includes(option));
  if (!unknown) return Object.fromEntries(rest);
  const known = [...others, ...Object.keys(shape)].join(', ');
  throw new OptionError(`there is no option "${unknown[0]}". The options are: ${known}`);
}

export function checkOptions(call: Call, options: object): void {
  checkOwn(call, options, []);
}

export function checkModelArgument(given: unknown): void {
  if (modelOrName.safeParse(given).success) return;
  throw new OptionError(`give a model or a model's name, not ${inspect(given)}`);
}

export interface CheckedFitOptions {
  /** With defaults. */
  readonly all: FitOptions;
  /** Only what the caller gave, since SQL tells a default from a choice. */
  readonly given: object;
}

export function checkFitOptions(call: keyof typeof borrowed, options: object): CheckedFitOptions {
  const others = checkOwn(call, options, borrowed[call]);
  const all = call === 'sweep' ? parseSweepOptions({ ...others }).options : parseFitOptions(others);
  return { all, given: others };
}
