import { z } from 'zod';
import { spelling } from '../divergences/registry.js';
import { OptionError } from './errors.js';
import { limits } from './limits.js';
import { errors, format } from './messages.js';
import { isRecorded, requireDivergence } from './option-rules.js';

/** What macro signatures, flags and the manual need to know about an option, beside its schema. */
export interface OptionInfo {
  readonly description: string;
  /** The kind of value. 'names' is one column's name or a list of them. */
  readonly kind: 'integer' | 'number' | 'boolean' | 'text' | 'names' | 'centers';
  /** What a valid value is, worded to follow "must be". */
  readonly expected: string;
  readonly choices?: readonly string[];
  readonly min?: number;
  readonly max?: number;
  readonly hostedOnly?: true;
}

const infos = new WeakMap<z.ZodType, OptionInfo>();

function option<Schema extends z.ZodType>(schema: Schema, info: OptionInfo): Schema {
  infos.set(schema, info);
  return schema;
}

const hosted = <Schema extends z.ZodType>(schema: Schema) =>
  option(schema, { ...(infos.get(schema) as OptionInfo), hostedOnly: true });

const range = (min: number, max: number) =>
  ({ kind: 'integer', expected: `a whole number from ${min} to ${max}`, min, max }) as const;

const integer = (min: number, max: number, fallback: number, description: string) =>
  option(z.int().min(min).max(max).default(fallback), { description, ...range(min, max) });

const number = (min: number, max: number, fallback: number, description: string) =>
  option(z.number().min(min).max(max).default(fallback), {
    description,
    kind: 'number',
    expected: `a number from ${min} to ${max}`,
    min,
    max,
  });

const text = (description: string) =>
  option(z.string().min(1).optional(), { description, kind: 'text', expected: 'a name' });

const names = (description: string) =>
  option(z.union([z.string().transform((name) => [name]), z.array(z.string())]).optional(), {
    description,
    kind: 'names',
    expected: 'a column name or a list of them',
  });

const flag = <Schema extends z.ZodType>(schema: Schema, description: string) =>
  option(schema, { description, kind: 'boolean', expected: 'true or false' });

/** The first choice is the default. */
function choice<const Choice extends string>(choices: [Choice, ...Choice[]], description: string) {
  const canonical = (value: string) => choices.find((c) => spelling(c) === spelling(value));
  const schema: z.ZodType = z.string().refine(canonical).transform(canonical).prefault(choices[0]);
  // The input type suggests the choices, and still takes their other spellings.
  return option(schema as z.ZodDefault<z.ZodType<Choice, Choice | (string & {})>>, {
    description,
    kind: 'text',
    expected: `one of ${choices.map((value) => `'${value}'`).join(', ')}`,
    choices,
  });
}

/** The options of `kmeans_fit`, in the order of its signature. */
export const fitOptionsSchema = z.strictObject({
  k: option(z.union([z.int().min(1).max(limits.k), z.literal('auto')]).optional(), {
    description: "the number of clusters, or 'auto' (hosted) for the sweep's pick",
    ...range(1, limits.k),
  }),
  features: names(
    'the columns to cluster; by default every numeric one but ids, labels and the weight',
  ),
  exclude: names('columns to take out of the default features'),
  weight: text('a column of weights, each 0 or more'),
  divergence: option(z.string().default('squared_euclidean'), {
    description: 'the distance from a row to a centre',
    kind: 'text',
    expected: "a divergence's name",
  }),
  smoothing: number(0, 1000, 1e-10, 'ε, which keeps values off the ends of the domain'),
  init: choice(['k-means||', 'k-means++', 'random'], 'how to pick the starting centres'),
  init_steps: integer(1, limits.initSteps, 5, 'rounds of k-means||'),
  centers: option(z.array(z.array(z.number()).min(1)).min(1).max(limits.k).optional(), {
    description: "starting centres, in the source's units",
    kind: 'centers',
    expected: 'a list of centres, each a list of finite numbers',
  }),
  start_from: text("a model's name: its centres and transform are the start"),
  runs: integer(1, limits.runs, 1, 'starts to try; the lowest cost wins'),
  refine: hosted(
    flag(z.boolean().optional(), 'escape local minima; on by default, unless centres are given'),
  ),
  max_iter: integer(0, limits.maxIter, 50, 'iterations of one Lloyd run; 0 keeps the start'),
  tol: number(0, 1e9, 1e-4, "stop once no centre moves more than tol × the data's spread"),
  seed: option(z.number().refine(Number.isInteger).default(0), {
    description: 'the same seed gives the same clustering',
    kind: 'integer',
    expected: 'a whole number',
  }),
  strategy: choice(['auto', 'crossjoin', 'broadcast'], 'plain SQL, or (hosted) the SIMD kernel'),
  empty: choice(['reseed', 'drop'], 'what becomes of a centre that attracts no row'),
  scale: choice(['none', 'standard', 'minmax'], 'how to scale each feature'),
  pca: hosted(
    option(z.union([z.int().min(1), z.number().gt(0).lt(1)]).optional(), {
      description: 'principal components to keep, or a share of the variance below 1',
      kind: 'number',
      expected: 'a whole number of components, or a share between 0 and 1',
    }),
  ),
  missing: choice(['skip', 'mean', 'error'], 'what to do about NULL and NaN'),
  categorical: names('columns to one-hot encode'),
  checkpoint_interval: hosted(
    integer(0, limits.maxIter, 10, 'iterations between saved states of a long fit; 0 is off'),
  ),
  name: text("the model's name; by default the source as written"),
  save: hosted(flag(z.boolean().default(true), 'append the model to kmeans_models')),
});

export type FitOptionsInput = z.input<typeof fitOptionsSchema>;
export type FitOptions = z.output<typeof fitOptionsSchema>;
export type FitOptionName = keyof FitOptions;

export interface FitOptionSpec extends OptionInfo {
  readonly name: FitOptionName;
  readonly default: string | number | boolean | undefined;
}

export const fitOptionSpecs: readonly FitOptionSpec[] = Object.entries(fitOptionsSchema.shape).map(
  ([name, schema]) => ({
    ...(infos.get(schema) as OptionInfo),
    name: name as FitOptionName,
    default: schema.parse(undefined) as FitOptionSpec['default'],
  }),
);

function show(value: unknown): string {
  const shown = typeof value === 'string' ? `'${value}'` : JSON.stringify(value);
  return typeof value === 'number' ? String(value) : shown.slice(0, 80);
}

function explain(issue: z.core.$ZodIssue, given: Record<string, unknown>): string {
  if (issue.code === 'unrecognized_keys') {
    const known = fitOptionSpecs.map((spec) => spec.name).join(', ');
    return `there is no option "${issue.keys[0]}". The options are: ${known}`;
  }
  const spec = fitOptionSpecs.find(({ name }) => name === issue.path[0]) as FitOptionSpec;
  return `${spec.name} must be ${spec.expected}, not ${show(given[spec.name])}`;
}

/** Checks options one by one and against each other. NULL stands for the default, as in SQL. */
export function parseFitOptions(input: object): FitOptions {
  const given = Object.fromEntries(Object.entries(input).filter(([, value]) => value != null));
  if (typeof given.k === 'string') given.k = given.k.toLowerCase();
  const parsed = fitOptionsSchema.safeParse(given);
  if (!parsed.success) throw new OptionError(explain(parsed.error.issues[0], given));

  const options = parsed.data;
  const divergence = requireDivergence(options.divergence);
  if (options.centers && options.start_from) throw new OptionError(errors.twoStarts);
  const takesNegatives = (divergence.domain?.min ?? -Infinity) < 0;
  if (options.scale === 'standard' && !takesNegatives) {
    throw new OptionError(format(errors.negativeScale, divergence.name));
  }
  if (options.pca && !takesNegatives) {
    throw new OptionError(
      `pca makes negative values, which divergence '${divergence.name}' cannot take: leave it out`,
    );
  }
  return { ...options, divergence: divergence.name };
}

export const recordedOptions = fitOptionSpecs.filter(({ name }) => isRecorded(name));
