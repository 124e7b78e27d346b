// Each column's quantiles, in a few passes over the rows.

import { type ColumnStatistics, QUARTILES } from '../../model/transform/step.js';
import { type Bin, type Bins, binAt, isExact, mergeBins, type Range } from '../math/bins.js';
import type { Points } from '../passes/passes.js';

const MOST_BINS = 1024;
const LEAST_BINS = 16;
/** The bins of all columns together, which wide rows share out. */
const ALL_BINS = 2 ** 17;

/** A range of one column's values to divide into bins. */
export interface ColumnRange extends Range {
  readonly column: number;
}

/** Makes a pass, and gives each thread's bins for each range. */
export type BinValues = (ranges: ColumnRange[], parts: number) => Promise<Bins[][]>;

/** The value in a range at which the weights, added from the lowest value on, reach `weight`. */
export interface Target extends ColumnRange {
  readonly weight: number;
  /** A bin of up to this weight is near enough. */
  readonly slack?: number;
}

export const binsFor = (columns: number, most = MOST_BINS): number =>
  Math.ceil(Math.max(LEAST_BINS, Math.min(MOST_BINS, most, ALL_BINS / columns)));

/** For each target, the bin that holds just its value, or that is near enough. */
export async function findQuantiles(
  targets: readonly Target[],
  parts: number,
  binValues: BinValues,
): Promise<Bin[]> {
  const ends = targets.map((target) => ({
    target,
    bin: { low: target.low, high: target.high, weight: Infinity, below: 0 } as Bin,
  }));
  type End = (typeof ends)[number];
  const isOpen = ({ target, bin }: End) => !isExact(bin) && bin.weight > (target.slack ?? 0);
  const keyOf = ({ target, bin }: End) => `${target.column} ${bin.low} ${bin.high}`;
  for (let open = ends.filter(isOpen); open.length > 0; open = open.filter(isOpen)) {
    const ranges = new Map(
      open.map((end) => [keyOf(end), { ...end.bin, column: end.target.column }]),
    );
    const threads = await binValues([...ranges.values()], parts);
    const bins = new Map(
      [...ranges.keys()].map((key, at) => [key, mergeBins(threads.map((all) => all[at]))]),
    );
    for (const end of open) {
      const bin = binAt(bins.get(keyOf(end)) as Bins, end.target.weight);
      // Rounded weights can put a target just outside the range that held it a pass ago.
      const low = Math.min(Math.max(bin.low, end.bin.low), end.bin.high);
      end.bin = { ...bin, low, high: Math.max(low, Math.min(bin.high, end.bin.high)) };
    }
  }
  return ends.map(({ bin }) => bin);
}

/** Keeps a share of the weight from falling exactly between two values, where rounding would decide. */
export const HAIR = 1e-9;

/** As DuckDB's quantile_cont gives them. Weighted ones lie midway where they fall between two values. */
export async function findQuartiles(
  { rows, counts, min, max }: ColumnStatistics,
  binValues: BinValues,
  isWeighted: boolean,
): Promise<Points> {
  const quartiles = QUARTILES.flatMap((share) =>
    Array.from(counts, (count, column) => {
      const place = share * (count - 1);
      const weights = isWeighted
        ? [(share - HAIR) * count, (share + HAIR) * count]
        : [Math.floor(place) + 1, Math.ceil(place) + 1];
      const ends = weights.map((weight) => ({
        column,
        low: min[column],
        high: max[column],
        weight,
      }));
      return { ends, fraction: isWeighted ? 0.5 : place % 1 };
    }),
  );
  const parts = binsFor(counts.length, isWeighted ? undefined : rows);
  const found = await findQuantiles(
    quartiles.flatMap(({ ends }) => ends),
    parts,
    binValues,
  );
  const values = Float64Array.from(quartiles, ({ fraction }, q) => {
    const [below, above] = [found[2 * q].low, found[2 * q + 1].low];
    return below + fraction * (above - below);
  });
  return QUARTILES.map((_, q) => values.slice(q * counts.length, (q + 1) * counts.length));
}
