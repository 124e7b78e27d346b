// Each column's quartiles, as DuckDB's quantile_cont gives them, in a few passes over the rows.

import { type ColumnStatistics, QUARTILES } from '../../model/transform/step.js';
import { type Bins, binAt, isExact, mergeBins, type Range } from '../math/bins.js';
import type { Points } from '../passes/passes.js';

const MOST_BINS = 1024;
const LEAST_BINS = 16;
/** The bins of all columns together, which wide rows share out. */
const ALL_BINS = 2 ** 17;

/** A range of one column's values to divide into bins. */
export interface ColumnRange extends Range {
  readonly column: number;
}

/** `binValues` makes a pass, and gives each thread's bins for each range. */
export async function findQuartiles(
  { rows, counts, min, max }: ColumnStatistics,
  binValues: (ranges: ColumnRange[], parts: number) => Promise<Bins[][]>,
): Promise<Points> {
  const parts = Math.ceil(
    Math.max(LEAST_BINS, Math.min(MOST_BINS, rows, ALL_BINS / counts.length)),
  );
  // A quartile lies between the values of two ranks.
  const quartiles = QUARTILES.map((share) =>
    Array.from(counts, (count, column) => {
      const place = share * (count - 1);
      const range = { column, low: min[column], high: max[column] };
      const ends = [Math.floor(place), Math.ceil(place)].map((rank) => ({ rank, range }));
      return { ends, fraction: place % 1 };
    }),
  );

  const unfinished = () =>
    quartiles
      .flatMap((all) => all.flatMap(({ ends }) => ends))
      .filter((end) => !isExact(end.range));
  const keyOf = ({ column, low }: ColumnRange) => `${column} ${low}`;
  for (let ends = unfinished(); ends.length > 0; ends = unfinished()) {
    const ranges = new Map(ends.map(({ range }) => [keyOf(range), range]));
    const threads = await binValues([...ranges.values()], parts);
    const bins = new Map(
      [...ranges.keys()].map((key, at) => [key, mergeBins(threads.map((all) => all[at]))]),
    );
    for (const end of ends) {
      const { low, high } = binAt(bins.get(keyOf(end.range)) as Bins, end.rank + 1);
      end.range = { ...end.range, low, high };
    }
  }
  return quartiles.map((all) =>
    Float64Array.from(all, ({ ends, fraction }) => {
      const [below, above] = ends.map(({ range }) => range.low);
      return below + fraction * (above - below);
    }),
  );
}
