// A sample in which each value is replaced by its bin, so that a search adds up counts and sorts nothing.
import { countUpTo, indices } from '../math/vectors.js';
import type { RuleColumn } from './condition.js';

/** The bins of NULL, and of the categories that are too rare to have their own. */
export const NULL_BIN = 255;
export const REST_BIN = 254;

export interface BinnedColumn {
  readonly isOrdered: boolean;
  readonly values: Float64Array;
  readonly bins: Uint8Array;
  /** The least value in each bin, or its category's code. */
  readonly firsts: Float64Array;
  /** The greatest finite value in each bin. */
  readonly lasts: Float64Array;
}

export interface Binned {
  readonly columns: readonly BinnedColumn[];
  readonly clusters: Int32Array;
  /** How many rows each row stands for. */
  readonly counts: Float64Array;
}

function ordered(values: Float64Array): BinnedColumn {
  const sorted = values.filter(Number.isFinite).sort();
  const distinct = sorted.filter((value, at) => at === 0 || value !== sorted[at - 1]);
  const quantiles = () =>
    indices(REST_BIN).map((b) => sorted[Math.floor((b * sorted.length) / REST_BIN)]);
  const firsts = distinct.length <= REST_BIN ? distinct : Float64Array.from(new Set(quantiles()));
  const lasts = firsts.map(
    (_, b) =>
      distinct[
        (b + 1 < firsts.length ? countUpTo(distinct, firsts[b + 1]) - 1 : distinct.length) - 1
      ],
  );
  const bins = new Uint8Array(values.length);
  for (let r = 0; r < values.length; r++) {
    bins[r] = Number.isNaN(values[r]) ? NULL_BIN : Math.max(0, countUpTo(firsts, values[r]) - 1);
  }
  return { isOrdered: true, values, bins, firsts, lasts };
}

function categorical(values: Float64Array, categories: readonly string[]): BinnedColumn {
  const held = new Map<number, number>();
  for (const code of values)
    if (code < categories.length) held.set(code, (held.get(code) ?? 0) + 1);
  const common = [...held].sort(
    (a, b) => b[1] - a[1] || (categories[a[0]] < categories[b[0]] ? -1 : 1),
  );
  const firsts = Float64Array.from(common.slice(0, REST_BIN), ([code]) => code);
  const binOf = new Map(Array.from(firsts, (code, bin) => [code, bin])).set(Number.NaN, NULL_BIN);
  const bins = new Uint8Array(values.length).map((_, r) => binOf.get(values[r]) ?? REST_BIN);
  return { isOrdered: false, values, bins, firsts, lasts: firsts };
}

export function binned(
  rows: readonly { item: readonly number[]; cluster: number; count: number }[],
  columns: readonly RuleColumn[],
): Binned {
  const each = (value: (r: number) => number) =>
    new Float64Array(rows.length).map((_, r) => value(r));
  return {
    columns: columns.map((column, c) => {
      const values = each((r) => rows[r].item[c]);
      return 'categories' in column ? categorical(values, column.categories) : ordered(values);
    }),
    clusters: new Int32Array(each((r) => rows[r].cluster)),
    counts: each((r) => rows[r].count),
  };
}

/** For each bin of a column, the rows among these that are in the cluster, and all of them. */
export function histogram(
  { columns, clusters, counts }: Binned,
  column: number,
  rows: Int32Array,
  cluster: number,
) {
  const { bins } = columns[column];
  const both = new Float64Array(2 * (NULL_BIN + 1));
  const [hits, matches] = [both.subarray(0, NULL_BIN + 1), both.subarray(NULL_BIN + 1)];
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    matches[bins[row]] += counts[row];
    if (clusters[row] === cluster) hits[bins[row]] += counts[row];
  }
  return { hits, matches };
}
