import { z } from 'zod';
import { limits } from './limits.js';
import {
  choice,
  flag,
  hosted,
  integer,
  integerRange,
  names,
  number,
  option,
  optionalChoice,
  optionalInteger,
  search,
  seed,
  size,
  specsOf,
  text,
} from './option-kinds.js';

/** 'auto' in any case, as SQL takes it. */
export const auto = z.string().toLowerCase().pipe(z.literal('auto')) as z.ZodType<'auto', 'auto'>;

export const MAX_KS = 1_000;

export const oneK = z.int().min(1).max(limits.k);

export const distinctKs = z
  .array(oneK)
  .min(1)
  .max(MAX_KS)
  .readonly()
  .transform((ks) => [...new Set(ks)]);

const stopList = z
  .string()
  .toLowerCase()
  .pipe(z.enum(['english', 'none']));

/** A list of just one of those names means the same, since that is how a flag gives it. */
const stopWords = z.union([
  stopList,
  z.tuple([stopList]).transform(([name]) => name),
  z
    .array(z.string())
    .readonly()
    .transform((terms) => (terms.length > 0 ? terms : 'none')),
]);

/** The options of `kmeans_fit`, in the order of its signature. */
export const fitOptionsSchema = z.strictObject({
  k: option(z.union([oneK, auto, distinctKs]).optional(), {
    description: "the number of clusters, or (hosted) 'auto' or a list, for the sweep's pick",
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
  seed: search(seed('the same seed gives the same clustering')),
  strategy: choice(['auto', 'crossjoin', 'broadcast'], 'plain SQL, or (hosted) the SIMD kernel'),
  empty: search(choice(['reseed', 'drop'], 'what becomes of a centre that attracts no row')),
  scale: choice(['none', 'standard', 'minmax', 'robust'], 'how to scale each feature'),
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
  min_size: hosted(size(0, 'the fewest rows that a cluster may have')),
  max_size: hosted(size(1, 'the most rows that a cluster may have')),
  balance: hosted(optionalChoice(['size', 'weight'], 'what to make even among the clusters')),
  group_by: hosted(names('fits a model for each group of rows')),
  order_by: option(z.string().min(1).optional(), {
    description: "numbers the clusters by their centres' value of it",
    kind: 'text',
    expected: "a feature's name, which DESC may follow",
  }),
  number_like: hosted(text("a model's name: the clusters take the numbers of their matches in it")),
  feature_weights: option(z.record(z.string(), z.number().min(0).lt(limits.magnitude)).optional(), {
    description: "multiplies a feature's part of the squared distance, after scaling",
    kind: 'weights',
    expected: "a map of features to numbers of 0 or more, such as MAP {'spend': 4}",
  }),
  log_features: names('features to take ln(1 + x) of, before scaling'),
  latitude: text('a column of latitudes in degrees, to cluster places on the globe'),
  longitude: text("a column of the same places' longitudes"),
  trim: hosted(
    option(z.number().min(0).max(0.5).optional(), {
      description: 'the share of the weight, farthest from the centres, that a fit leaves out',
      kind: 'number',
      expected: 'a share from 0 to 0.5',
      min: 0,
      max: 0.5,
    }),
  ),
  prepare: hosted(choice(['none', 'auto'], 'chooses and prepares the features of any table')),
  text: hosted(names('columns of text, to cluster by the counts of their words')),
  tfidf: hosted(
    flag(
      z.boolean().optional(),
      "weighs each count by its term's rarity; on by default for text, except under 'kl'",
    ),
  ),
  stop_words: hosted(
    option(stopWords.optional(), {
      description: "terms to leave out; by default 'english' for text, and else 'none'",
      kind: 'names',
      expected: "'english', 'none' or a list of terms",
    }),
  ),
  min_term_rows: hosted(
    size(1, 'leaves out a term that is in fewer rows; by default 2 for text, and else 1'),
  ),
  max_terms: hosted(
    optionalInteger(
      1,
      limits.dimensions,
      `keeps the terms that are in most rows; by default ${limits.dimensions}`,
    ),
  ),
});

export type FitOptionsInput = z.input<typeof fitOptionsSchema>;
export type FitOptions = z.output<typeof fitOptionsSchema>;
export type FitOptionName = keyof FitOptions;

/** What these options default to under `prepare := 'auto'`. */
export const PREPARED_DEFAULTS = { scale: 'standard', missing: 'mean' } as const;

/** The options whose default depends on others, so that SQL must tell it from the same value given. */
export const DEPENDENT_DEFAULTS = [...Object.keys(PREPARED_DEFAULTS), 'divergence', 'smoothing'];

/** The scalings that make negative values. */
export const CENTERING_SCALES: readonly string[] = ['standard', 'robust'];

export const fitOptionSpecs = specsOf(fitOptionsSchema.shape);
