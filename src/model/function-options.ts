// The options of the functions other than `kmeans_fit` and `kmeans_sweep`.
import { z } from 'zod';
import { OptionError } from './errors.js';
import { limits } from './limits.js';
import { errors, format } from './messages.js';
import { choice, integer, number, option, parseOptions, text } from './option-kinds.js';
import { fitOptionsSchema } from './options.js';

const fit = fitOptionsSchema.shape;

const addedColumn = (name: string, description: string) =>
  option(z.string().min(1).default(name), { description, kind: 'text', expected: 'a name' });

export const predictOptionsSchema = z.object({
  prediction_col: addedColumn('cluster', 'the added column of clusters'),
  distance_col: addedColumn('cluster_distance', 'the added column of distances'),
});

export function parsePredictOptions(input: object): z.output<typeof predictOptionsSchema> {
  const options = parseOptions(predictOptionsSchema, input);
  if (options.prediction_col.toLowerCase() !== options.distance_col.toLowerCase()) return options;
  throw new OptionError(format(errors.sameNames, options.distance_col));
}

export const anomalyOptionsSchema = z.object({
  contamination: number(0, 1, 0.01, 'the share of rows to flag'),
  baseline: choice(['source', 'fit'], "whose distances set the threshold; use 'fit' for new rows"),
});

export const membershipOptionsSchema = z.object({
  top: integer(1, limits.k, 3, 'how many of the nearest clusters to give for each row'),
  beta: option(z.number().min(0).optional(), {
    description: 'how fast a probability falls with distance; by default it comes from the fit',
    kind: 'number',
    expected: 'a number of 0 or more',
    min: 0,
    max: Number.MAX_VALUE,
  }),
});

export const evaluateOptionsSchema = z.object({
  label: text('a column of true classes to compare the clusters with'),
});

export const updateOptionsSchema = z.object({
  decay: number(0, 1, 1, "what is left of the past's weight after each time unit"),
  half_life: option(z.number().positive().optional(), {
    description: 'in place of decay, the time units after which half of the weight is left',
    kind: 'number',
    expected: 'a number above 0',
    min: 1e-300,
    max: Infinity,
  }),
  time_unit: choice(['batches', 'points'], 'whether time passes by the batch or by the usable row'),
  save: fit.save,
});

export const coresetOptionsSchema = z.object({
  size: option(z.int().min(1), {
    description: 'about how many rows to keep',
    kind: 'integer',
    expected: 'a whole number of 1 or more',
    min: 1,
    max: Number.MAX_SAFE_INTEGER,
  }),
  ...fitOptionsSchema.pick({ features: true, exclude: true, weight: true }).shape,
  ...fitOptionsSchema.pick({ divergence: true, smoothing: true, scale: true }).shape,
  ...fitOptionsSchema.pick({ missing: true, categorical: true, seed: true }).shape,
});
