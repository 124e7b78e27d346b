// The passes from which `prepare := 'auto'` learns how each number is spread, and how common each
// category is. They see the rows as they are held, with one code for each categorical feature.
import { fences, type Spread, TAIL } from '../../model/transform/spread.js';
import type { RowFunction } from '../../model/transform/step.js';
import { addTo, createSums, mergeSums, type Sums, sumAt, totals } from '../math/sums.js';
import type { Run, Visitor } from '../passes/visitor.js';
import { binsFor, findQuantiles, HAIR } from './quartiles.js';
import { eachWeightedRow, type Measured, rawVisitors } from './raw-visitors.js';

/** A quantile may be off by this share of the weight, which spares most columns a second pass. */
const SLACK = TAIL / 10;

interface Tally {
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** For each number, the weight of its values and that of the positive ones. */
  readonly weights: Sums;
  /** For each categorical feature, the weight of each code. */
  readonly codes: Sums[];
}

function tally(
  expand: RowFunction,
  measured: Measured,
  singles: number[],
  sizes: number[],
): Visitor<Tally> {
  const min = new Float64Array(singles.length).fill(Infinity);
  const max = new Float64Array(singles.length).fill(-Infinity);
  const [weights, codes] = [createSums(2 * singles.length), sizes.map(createSums)];
  return {
    visit: eachWeightedRow(expand, measured, (row, weight) => {
      for (let s = 0; s < singles.length; s++) {
        const value = row[singles[s]];
        if (Number.isNaN(value)) continue;
        addTo(weights, 2 * s, weight);
        if (value > 0) addTo(weights, 2 * s + 1, weight);
        if (value < min[s]) min[s] = value;
        if (value > max[s]) max[s] = value;
      }
      for (let f = 0; f < sizes.length; f++) {
        const code = row[row.length - sizes.length + f];
        if (code >= 0) addTo(codes[f], code, weight);
      }
    }),
    finish: () => ({ min, max, weights, codes }),
  };
}

type Ranges = Omit<Spread, 'skewness'> & { readonly column: number; readonly total: number };

/** For each number: the weight between its ends, and the sums of three powers of its clipped values. */
function powers(expand: RowFunction, measured: Measured, numbers: Ranges[]): Visitor<Sums> {
  const sums = createSums(4 * numbers.length);
  const bounds = numbers.map(({ low, high }) => fences(low, high));
  return {
    visit: eachWeightedRow(expand, measured, (row, weight) => {
      for (let s = 0; s < numbers.length; s++) {
        const { column, min, max, low, high } = numbers[s];
        const value = row[column];
        if (Number.isNaN(value)) continue;
        if (value > min && value < max) addTo(sums, 4 * s, weight);
        const x = (Math.min(Math.max(value, bounds[s][0]), bounds[s][1]) - low) / (high - low);
        addTo(sums, 4 * s + 1, weight * x);
        addTo(sums, 4 * s + 2, weight * x * x);
        addTo(sums, 4 * s + 3, weight * x * x * x);
      }
    }),
    finish: () => sums,
  };
}

export const spreadVisitors = { tally, powers };

function skewnessOf(sums: Sums, s: number, total: number): number {
  const [between, mean, squares, cubes] = [0, 1, 2, 3].map((p) => sumAt(sums, 4 * s + p) / total);
  const skewness = (cubes - 3 * mean * squares + 2 * mean ** 3) / (squares - mean ** 2) ** 1.5;
  return between > 0 && Number.isFinite(skewness) ? skewness : 0;
}

async function findRanges(
  run: Run<RowFunction>,
  measured: Measured,
  singles: number[],
  parts: Tally[],
) {
  const weights = mergeSums(parts.map((part) => part.weights));
  const numbers = singles
    .map((column, s) => ({
      column,
      low: Math.min(...parts.map(({ min }) => min[s])),
      high: Math.max(...parts.map(({ max }) => max[s])),
      total: sumAt(weights, 2 * s),
      positive: sumAt(weights, 2 * s + 1),
    }))
    .filter(({ total }) => total > 0);
  /** For each number, the quantiles at some weights. */
  async function quantiles(
    among: typeof numbers,
    at: (number: (typeof numbers)[number]) => number[],
  ) {
    const targets = among.map((number) =>
      at(number).map((weight) => ({ ...number, weight, slack: SLACK * number.total })),
    );
    const found = await findQuantiles(targets.flat(), binsFor(singles.length), (...bins) =>
      run(rawVisitors.binValues, measured, ...bins),
    );
    return new Map(among.map((number, n) => [number, found.splice(0, targets[n].length)]));
  }
  const tail = TAIL + HAIR;
  const first = await quantiles(numbers, ({ total, positive, low }) => [
    tail * total,
    (1 - tail) * total,
    low < 0 ? tail * total : total - (1 - tail) * positive,
  ]);
  // Where nearly all values are the same, the usual range is that of the others.
  const endsOf = (number: (typeof numbers)[number]) => first.get(number) ?? [];
  const mostlyConstant = numbers.filter(
    (number) => number.low < number.high && endsOf(number)[0].low === endsOf(number)[1].high,
  );
  const second = await quantiles(mostlyConstant, (number) => {
    const [{ below, weight }] = endsOf(number);
    const above = number.total - below - weight;
    return [tail * below || tail * weight, number.total - tail * above];
  });
  return numbers.map((number): Ranges => {
    const [lower, upper] = second.get(number) ?? endsOf(number);
    const { column, total, low: min, high: max } = number;
    const unit = endsOf(number)[2].high;
    return { column, total, min, max, low: lower.low, high: upper.high, unit };
  });
}

/** `sizes` are the numbers of codes. Gives the `Spread` at each place in a row, and each code's weight. */
export async function findSpreads(run: Run<RowFunction>, measured: Measured, sizes: number[]) {
  const { features, lengths, owners } = measured.pipeline.layout;
  const singles = features.flatMap((feature, f) =>
    f < features.length - sizes.length && lengths[f] === null ? owners.indexOf(feature) : [],
  );
  const parts = await run(tally, measured, singles, sizes);
  const codeWeights = sizes.map((size, f) => [
    ...totals(mergeSums(parts.map(({ codes }) => codes[f])), size),
  ]);
  const numbers = await findRanges(run, measured, singles, parts);
  const spreads: (Spread | undefined)[] = owners.map(() => undefined);
  if (numbers.length === 0) return { spreads, codeWeights };
  const sums = mergeSums(await run(powers, measured, numbers));
  numbers.forEach(({ column, total, ...ranges }, s) => {
    spreads[column] = { ...ranges, skewness: skewnessOf(sums, s, total) };
  });
  return { spreads, codeWeights };
}
