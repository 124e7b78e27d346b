// The options of the functions that study a model on a sample of a source's rows.
import { z } from 'zod';
import { integer, names, seed } from './option-kinds.js';

export const describeOptionsSchema = z.object({
  columns: names("the columns for the rules, in place of the model's features"),
  max_conditions: integer(1, 10, 3, 'the most comparisons in a rule'),
});

export const stabilityOptionsSchema = z.object({
  resamples: integer(1, 1_000, 20, 'how many resamples to refit'),
  seed: seed('the same seed gives the same resamples'),
});

export type DescribeOptions = z.output<typeof describeOptionsSchema>;
export type StabilityOptions = z.output<typeof stabilityOptionsSchema>;
