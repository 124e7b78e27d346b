import { z } from 'zod';
import { OptionError } from './errors.js';
import { limits } from './limits.js';
import { errors, format } from './messages.js';
import {
  choice,
  flag,
  hosted,
  integer,
  integerRange,
  names,
  number,
  option,
  parseOptions,
  search,
  specsOf,
  text,
} from './option-kinds.js';
import { isRecorded, requireDivergence } from './option-rules.js';

/** 'auto' in any case, as SQL takes it. */
export const auto = z.string().toLowerCase().pipe(z.literal('auto')) as z.ZodType<'auto', 'auto'>;

/** The options of `kmeans_fit`, in the order of its signature. */
export const fitOptionsSchema = z.strictObject({
  k: option(z.union([z.int().min(1).max(limits.k), auto]).optional(), {
    description: "the number of clusters, or 'auto' (hosted) for the sweep's pick",
    ...integerRange(1, limits.k),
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
  init: search(choice(['k-means||', 'k-means++', 'random'], 'how to pick the starting centres')),
  init_steps: search(integer(1, limits.initSteps, 5, 'rounds of k-means||')),
  centers: option(z.array(z.array(z.number()).min(1)).min(1).max(limits.k).optional(), {
    description: "starting centres, in the source's units",
    kind: 'centers',
    expected: 'a list of centres, each a list of finite numbers',
  }),
  start_from: text("a model's name: its centres and transform are the start"),
  runs: search(integer(1, limits.runs, 1, 'starts to try; the lowest cost wins')),
  refine: search(
    hosted(
      flag(z.boolean().optional(), 'escape local minima; on by default, unless centres are given'),
    ),
  ),
  max_iter: search(
    integer(0, limits.maxIter, 1000, 'iterations of one Lloyd run; 0 keeps the start'),
  ),
  tol: search(number(0, 1e9, 1e-4, "stop once no centre moves more than tol × the data's spread")),
  seed: search(
    option(z.number().refine(Number.isInteger).default(0), {
      description: 'the same seed gives the same clustering',
      kind: 'integer',
      expected: 'a whole number',
    }),
  ),
  strategy: choice(['auto', 'crossjoin', 'broadcast'], 'plain SQL, or (hosted) the SIMD kernel'),
  empty: search(choice(['reseed', 'drop'], 'what becomes of a centre that attracts no row')),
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

export const fitOptionSpecs = specsOf(fitOptionsSchema.shape);

/** Checks options one by one and against each other. */
export function parseFitOptions(input: object): FitOptions {
  const options = parseOptions(fitOptionsSchema, input);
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
