// The options that are also flags of the command, whose help must load no SQL. Any other function
// declares its options in its own file.

import { z } from 'zod';
import { OptionError } from './errors.js';
import { limits } from './limits.js';
import { errors, format } from './messages.js';
import { integer, option, parseOptions } from './option-kinds.js';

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
