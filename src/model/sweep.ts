import { z } from 'zod';
import { OptionError } from './errors.js';
import { limits } from './limits.js';
import { type FitOptionName, type FitOptions, parseFitOptions } from './options.js';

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
const MAX_KS = 1_000;
const FIXING_K: readonly FitOptionName[] = ['centers', 'start_from'];

const oneK = z.int().min(1).max(limits.k);
const ksSchema = z.union([
  z.string().toLowerCase().pipe(z.literal('auto')),
  oneK.transform((k) => [k]),
  z
    .array(oneK)
    .min(1)
    .max(MAX_KS)
    .transform((ks) => [...new Set(ks)]),
]);

export function parseSweepOptions({ k, folds, ...rest }: Record<string, unknown>): SweepOptions {
  const ks = ksSchema.safeParse(k ?? DEFAULT_KS);
  if (!ks.success) {
    throw new OptionError(
      `k must be 'auto', or a list of up to ${MAX_KS} whole numbers from 1 to ${limits.k}`,
    );
  }
  const parsedFolds = z.int().min(2).max(limits.folds).nullish().safeParse(folds);
  if (!parsedFolds.success) {
    throw new OptionError(`folds must be a whole number from 2 to ${limits.folds}, not ${folds}`);
  }
  const options = parseFitOptions({
    ...rest,
    k: ks.data === 'auto' ? 'auto' : Math.max(...ks.data),
  });
  const fixing = FIXING_K.find((name) => options[name] !== undefined);
  if (fixing) throw new OptionError(`${fixing} fixes k, which a sweep varies: leave it out`);
  if (options.strategy === 'crossjoin') {
    throw new OptionError("a sweep runs on the kernel: leave out strategy := 'crossjoin'");
  }
  return { ks: ks.data, folds: parsedFolds.data ?? undefined, options };
}
