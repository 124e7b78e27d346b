import { z } from 'zod';
import { OptionError } from './errors.js';
import { limits } from './limits.js';
import { RULE_OPTIONS } from './option-conflicts.js';
import { optionalInteger, parseOptions } from './option-kinds.js';
import {
  auto,
  distinctKs,
  type FitOptionName,
  type FitOptions,
  fitOptionsSchema,
  MAX_KS,
  oneK,
} from './options.js';
import { firstSet, parseFitOptions } from './parse-options.js';

/** The DuckDB type of each column of `kmeans_sweep`, in order. */
export const sweepColumns = {
  k: 'INTEGER',
  n_rows: 'BIGINT',
  cost: 'DOUBLE',
  wcss: 'DOUBLE',
  bcss: 'DOUBLE',
  silhouette: 'DOUBLE',
  silhouette_divergence: 'DOUBLE',
  davies_bouldin: 'DOUBLE',
  calinski_harabasz: 'DOUBLE',
  heldout_cost: 'DOUBLE',
  recommended: 'BOOLEAN',
} as const satisfies Record<keyof SweepRow, string>;

export interface SweepRow {
  k: number;
  n_rows: number;
  cost: number;
  wcss: number;
  bcss: number;
  silhouette: number | null;
  silhouette_divergence: number | null;
  davies_bouldin: number | null;
  calinski_harabasz: number | null;
  heldout_cost: number | null;
  recommended: boolean;
}

export interface SweepOptions {
  readonly ks: readonly number[] | 'auto';
  readonly folds?: number;
  readonly options: FitOptions;
}

const DEFAULT_KS = [2, 3, 4, 5, 6, 7, 8, 9, 10];
const FIXING_K: readonly FitOptionName[] = ['centers', 'start_from'];

/** A sweep scores plain clusterings of all rows, and shows no cluster's number. */
export const UNSWEPT = [...RULE_OPTIONS, 'group_by', 'order_by', 'number_like'] as const;
export type UnsweptOption = (typeof UNSWEPT)[number];

/** The options that `kmeans_sweep` has and a fit has not. */
export const sweepOnlyOptions = {
  folds: optionalInteger(
    2,
    limits.folds,
    'cross-validates each k in this many folds, for heldout_cost',
  ),
};

export const sweepOptionsSchema = fitOptionsSchema.extend({
  k: z
    .union([auto, oneK.transform((k) => [k]), distinctKs])
    .default(DEFAULT_KS)
    .describe(`'auto', or a list of up to ${MAX_KS} whole numbers from 1 to ${limits.k}`),
  ...sweepOnlyOptions,
});

export function parseSweepOptions(input: object): SweepOptions {
  const { k: ks, folds } = parseOptions(sweepOptionsSchema, input);
  // The fit's options are parsed as they were given, since some defaults depend on others.
  const options = parseFitOptions({
    ...input,
    folds: undefined,
    k: ks === 'auto' ? ks : Math.max(...ks),
  });
  const fixing = FIXING_K.find((name) => options[name] !== undefined);
  if (fixing) throw new OptionError(`${fixing} fixes k, which a sweep varies: leave it out`);
  const unswept = firstSet(options, UNSWEPT);
  if (unswept) {
    throw new OptionError(
      `a sweep scores plain clusterings, so it cannot take ${unswept}: leave it out`,
    );
  }
  if (options.strategy === 'crossjoin') {
    throw new OptionError("a sweep runs on the kernel: leave out strategy := 'crossjoin'");
  }
  return { ks, folds, options };
}
