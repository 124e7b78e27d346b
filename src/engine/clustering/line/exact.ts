// In one dimension, the best clustering is found exactly.
import { addTo, createSums, totals } from '../../math/sums.js';
import { concatenate, countUpTo, sortDoubles } from '../../math/vectors.js';
import type { Points } from '../../passes/passes.js';
import type { Run, Visitor } from '../../passes/visitor.js';
import type { RuledSearch } from '../search-request.js';
import type { Line } from './cutter.js';
import { bestMeans } from './partition.js';

/** All the values are held at once, in about 80 bytes each. More than this are searched like any rows. */
const MAX_ROWS = 2 ** 25;

/** A thread's values of positive weight, in runs. The weights are left out if all are 1. */
export function lineValues(): Visitor<{ values: Float64Array; weights?: Float64Array }[]> {
  const runs: { values: Float64Array; weights?: Float64Array }[] = [];
  return {
    visit(rows) {
      const [values, weights] = [new Float64Array(rows.rows(0, rows.count)), rows.rowWeights()];
      runs.push({
        values: weights ? values.filter((_, r) => weights[r] > 0) : values,
        weights: weights?.filter((weight) => weight > 0),
      });
    },
    finish: () => runs,
  };
}

async function readLine(run: Run): Promise<Line> {
  const runs = (await run(lineValues)).flat();
  const sorted = sortDoubles(concatenate(runs.map(({ values }) => values)));
  const counts = new Float64Array(sorted.length);
  let last = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (sorted[i] !== sorted[last]) sorted[++last] = sorted[i];
    counts[last]++;
  }
  const values = sorted.subarray(0, last + 1);
  if (!runs[0].weights) return { values, weights: counts.subarray(0, last + 1) };

  const sums = createSums(values.length);
  const placeOf = (value: number) => countUpTo(values, value) - 1;
  for (const run of runs) {
    run.weights?.forEach((weight, r) => void addTo(sums, placeOf(run.values[r]), weight));
  }
  return { values, weights: totals(sums, values.length) };
}

/** A way to the best k centres, if the search is one that has it. */
export function exactCenters({ rows, divergence, rule }: RuledSearch, k: number) {
  const { run, variances } = rows;
  if (!run || variances.length > 1 || rows.rows > MAX_ROWS) return undefined;
  if (!rule.isSeparable || divergence.normalize) return undefined;
  return async (): Promise<Points> =>
    bestMeans(await readLine(run), divergence, k).map((mean) => Float64Array.of(mean));
}
