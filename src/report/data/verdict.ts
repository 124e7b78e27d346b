// Whether the rows fall into the model's number of groups better than noise does. It is the test that
// `k := 'auto'` makes, on the rows that the map draws.
import type { Divergence } from '../../divergences/divergence.js';
import { resemblesNoise } from '../../engine/choose-k/noise.js';
import { unround } from '../../engine/choose-k/rounding.js';
import { drawSweepSample } from '../../engine/clustering/sampling.js';
import { sum, weightedVariances } from '../../engine/math/vectors.js';
import { withLocalPoints } from '../../engine/passes/local-points.js';
import { parseFitOptions } from '../../model/parse-options.js';
import type { CountedInput } from './counts.js';
import type { Projection } from './projection.js';

/** Under 'fewer groups', the rows beat noise only when they are cut in fewer parts than the model's. */
export type Verdict = 'groups' | 'fewer groups' | 'noise' | 'few rows' | 'many clusters';

/** What a page learns from a sample of the rows: where they lie, and whether they form groups. */
export interface Geometry {
  readonly projection: Projection;
  /** Left out unless two clusters have rows. */
  readonly verdict?: Verdict;
}

/** With fewer rows than this, in all or in a cluster on average, noise too falls into tight parts. */
const FEWEST_ROWS = 10;
const ROWS_PER_CLUSTER = 3;
/** The test clusters about 1,000 rows. */
const MOST_CLUSTERS = 300;

export async function testAgainstNoise(
  { model, counts }: CountedInput,
  rows: readonly { readonly point: Float64Array; readonly weight: number }[],
  divergence: Divergence,
): Promise<Verdict | undefined> {
  const k = counts.clusters.filter(({ size }) => size > 0).length;
  if (k < 2) return undefined;
  const weighty = rows.filter(({ weight }) => weight > 0);
  const drawn = {
    points: weighty.map(({ point }) => point),
    weights: Float64Array.from(weighty, ({ weight }) => weight),
  };
  const count = drawn.points.length;
  if (k > MOST_CLUSTERS) return 'many clusters';
  if (count < Math.max(FEWEST_ROWS, ROWS_PER_CLUSTER * k)) return 'few rows';
  const variances = weightedVariances(drawn.points, drawn.weights);
  if (!(sum(variances) > 0)) return 'few rows';
  const options = parseFitOptions({
    k,
    seed: Number(model.options.seed ?? 0),
    pca: model.transform.components?.length,
  });
  const distinct = await withLocalPoints(drawn, divergence, (local) =>
    drawSweepSample(local.asRows(variances), divergence, options.seed),
  );
  const sample = (await unround(distinct, { divergence, options })) ?? distinct;
  return withLocalPoints(sample, divergence, async (local) => {
    const search = { rows: local.asRows(variances), divergence, options };
    if (!(await resemblesNoise(search, count, [k]))) return 'groups';
    const fewer = k > 2 ? [2, Math.ceil(k / 2)] : [];
    return (await resemblesNoise(search, count, fewer)) ? 'noise' : 'fewer groups';
  });
}
