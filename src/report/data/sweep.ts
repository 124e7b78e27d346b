import { indices, sum } from '../../engine/math/vectors.js';
import type { SweepRow } from '../../model/sweep.js';
import { isSparse } from '../../model/terms/settings.js';
import type { ReportOptions } from '../options.js';
import type { CountedInput } from './counts.js';
import { hasKnownTransform, isSearched, searchOptions, transformOptions } from './fit-options.js';
import { uniformSample } from './input.js';

export interface Sweep {
  /** In order of k. */
  readonly rows: readonly SweepRow[];
  /** About how many rows it ran on, if not on all. */
  readonly sampleSize?: number;
  /** Whether its fits went without refinement. */
  readonly isRough?: boolean;
}

/** Why a page that was to have a sweep has none. */
export type NoSweep = 'few rows' | 'too slow' | 'unknown transform';

// The sweep may take a few seconds. Its fits cost in proportion to rows × k, and many times more
// with refinement. Its Euclidean silhouette costs rows² × dimensions.
const REFINED_BUDGET = 3e5;
const UNREFINED_BUDGET = 4e6;
const PAIR_BUDGET = 1e9;
/** So many dimensions double the cost of a fit. */
export const DOUBLING_DIMENSIONS = 30;
const MOST_ROWS = 5_000;
/** Refinement is given up before the sample gets smaller than this. */
const FEWEST_REFINED_ROWS = 1_000;
const ROWS_PER_CLUSTER = 10;
const MOST_PCA_DIMENSIONS = 500;

/** Every k to a little past the model's or, if those are many, steps on both sides of it. */
function around(k: number): number[] {
  if (k <= 15) return indices(Math.max(10, k + 5) + 1).slice(2);
  const steps = [0.1, 0.25, 0.5, 0.75, 0.9, 1.1, 1.25, 1.5].map((factor) => Math.round(factor * k));
  return [...steps, k - 1, k, k + 1];
}

function affordableRows(budget: number, ks: readonly number[], width: number): number {
  const forFits = budget / (sum(ks) * (1 + width / DOUBLING_DIMENSIONS));
  return Math.floor(Math.min(MOST_ROWS, forFits, Math.sqrt(PAIR_BUDGET / width)));
}

const isListOfK = (list: readonly unknown[]): list is readonly number[] =>
  typeof list[0] === 'number';

/** Fits other numbers of clusters as the model was fitted, on as many rows as is quick. */
export async function sweepAround(
  input: CountedInput,
  wanted: Exclude<ReportOptions['sweep'], false | undefined>,
): Promise<Sweep | NoSweep> {
  if (wanted !== true && !isListOfK(wanted)) return { rows: wanted.toSorted((a, b) => a.k - b.k) };
  const { db, model, reading, counts } = input;
  const { width } = counts;
  if (!hasKnownTransform(model)) return 'unknown transform';
  const ks = [...new Set(wanted === true ? around(model.k) : [...wanted, model.k])]
    .filter((k) => k < counts.rows)
    .sort((a, b) => a - b);
  if (ks.length < 2) return 'few rows';

  const options = { ...transformOptions(model), ...(isSearched(model) && searchOptions(model)) };
  const needed = Math.min(counts.rows, ROWS_PER_CLUSTER * Math.max(...ks));
  const refinable = affordableRows(REFINED_BUDGET, ks, width);
  const canRefine = refinable >= Math.max(needed, Math.min(counts.rows, FEWEST_REFINED_ROWS));
  // Unrefined fits of sparse rows stick where they start, and refining those costs little.
  const refine = (canRefine || isSparse(model)) && options.refine !== false;
  const affordable =
    refine && !isSparse(model) ? refinable : affordableRows(UNREFINED_BUDGET, ks, width);
  const hasSlowPca = model.transform.components && width > MOST_PCA_DIMENSIONS;
  if (wanted === true && (affordable < needed || hasSlowPca)) return 'too slow';

  const size = Math.max(affordable, needed);
  const rows = await db.sweep(uniformSample(input, size / counts.rows), {
    ...options,
    k: ks,
    refine,
    weight: counts.isWeighted ? options.weight : undefined,
    onProgress: reading.onProgress,
    signal: reading.signal,
  });
  return { rows, sampleSize: size < counts.rows ? size : undefined, isRough: !refine };
}
