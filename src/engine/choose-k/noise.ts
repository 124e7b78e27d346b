// k-means cuts any data into k parts. This tests whether they are better separated than the parts
// of noise, by a parametric bootstrap of the silhouette (Hennig and Lin, 2015). As in the gap
// statistic (Tibshirani et al., 2001), the noise is uniform in a box along the principal
// components. One Gaussian scores lower still. The data and the noise get the same quick fit.
import { squaredEuclidean as divergence } from '../../divergences/squared-euclidean.js';
import { drawSample } from '../clustering/sampling.js';
import { findClusters } from '../clustering/search.js';
import type { Search } from '../clustering/search-request.js';
import { createRandom, deriveSeed, type Random } from '../math/random.js';
import { dot, indices, normalize, sum, weightedMean } from '../math/vectors.js';
import { withLocalPoints } from '../passes/local-points.js';
import type { Sample } from '../passes/passes.js';
import { divergenceSilhouette } from './scores.js';

const MAX_POINTS = 1_000;
const MAX_COMPONENTS = 8;
const POWER_ITERATIONS = 8;
const NULL_SAMPLES = 12;
/** The data must beat the mean of the noise by this many standard deviations, and this margin. */
const DEVIATIONS = 2.5;
const MARGIN = 0.03;
const QUICK_FIT = { init: 'k-means++', runs: 3, refine: false, max_iter: 20, tol: 0.01 } as const;
const BOOTSTRAPPING = 4;

function addScaled(to: Float64Array, from: Float64Array, factor: number): void {
  for (let i = 0; i < to.length; i++) to[i] += factor * from[i];
}

/** The points on their first principal components. Power iteration is cheap in any dimension. */
function project({ points, weights }: Sample, unit: number, random: Random) {
  const mean = weightedMean(points, weights);
  const residuals = points.map((point) => point.map((value, i) => (value - mean[i]) / unit));
  const components = indices(Math.min(mean.length, MAX_COMPONENTS)).map(() => {
    let axis = mean.map(() => random() - 0.5);
    for (let iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
      const next = new Float64Array(axis.length);
      for (const [p, row] of residuals.entries()) addScaled(next, row, weights[p] * dot(row, axis));
      normalize(next, 'length');
      axis = next;
    }
    const values = Float64Array.from(residuals, (row) => dot(row, axis));
    for (const [p, row] of residuals.entries()) addScaled(row, axis, -values[p]);
    return values;
  });
  const squares = components.map((values) => values.map((value) => value * value));
  return {
    points: points.map((_, p) => Float64Array.from(components, (values) => values[p])),
    variances: Float64Array.from(squares, (values) => dot(values, weights) / sum(weights)),
  };
}

/** Whether the sample of `count` rows is no better separated than noise, at each of `ks`. */
export async function resemblesNoise(
  { rows, options }: Search,
  count: number,
  ks: number[],
): Promise<boolean> {
  const seed = deriveSeed(options.seed, BOOTSTRAPPING);
  const random = createRandom(seed);
  const quick = { ...options, ...QUICK_FIT };
  const sample = await drawSample(rows, divergence, Math.max(...ks), seed, MAX_POINTS);
  const { points, variances } = project(sample, Math.sqrt(sum(rows.variances)), random);
  const ones = new Float64Array(Math.min(count, Math.max(points.length, MAX_POINTS))).fill(1);
  const uniformPoint = () => variances.map((variance) => Math.sqrt(12 * variance) * random());
  const noise = () => ({ points: Array.from(ones, uniformPoint), weights: ones });

  /** log(1 − silhouette), which still tells silhouettes near 1 apart. */
  const overlapOf = (sample: Sample, k: number) =>
    withLocalPoints(sample, divergence, async (local) => {
      const search = { rows: local.asRows(variances), divergence, options: quick };
      const clustering = await findClusters(search, k);
      const rowWeight = search.rows.weight / ones.length;
      const silhouette = await divergenceSilhouette(local.run, divergence, clustering, rowWeight);
      return Math.log(1 - (silhouette ?? 0));
    });

  for (const k of new Set(ks)) {
    const observed = await overlapOf({ points, weights: sample.weights }, k);
    const overlaps: number[] = [];
    while (overlaps.length < NULL_SAMPLES) overlaps.push(await overlapOf(noise(), k));
    const mean = sum(overlaps) / NULL_SAMPLES;
    const deviation = Math.sqrt(sum(overlaps.map((x) => (x - mean) ** 2)) / (NULL_SAMPLES - 1));
    if (observed < mean - DEVIATIONS * deviation - MARGIN) return false;
  }
  return true;
}
