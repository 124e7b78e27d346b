// The scores of kmeans_evaluate, for the many clusterings of a sweep.

import type { Divergence } from '../../divergences/divergence.js';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import type { Clustering } from '../clustering/clustering.js';
import { AllDistances } from '../kernel/all-distances.js';
import { mergeSums, sumAt } from '../math/sums.js';
import { indices, sum, weightedMean } from '../math/vectors.js';
import type { LocalPoints } from '../passes/local-points.js';
import { memoryPasses } from '../passes/memory-passes.js';
import type { Points } from '../passes/passes.js';
import type { Run } from '../passes/visitor.js';
import { dispersion, divergenceSilhouettes, plainSums } from './dispersion.js';

/** The scores compare clusters, and mean nothing for one cluster or for one row in each. */
export function isScorable({ sizes }: Clustering): boolean {
  const filled = sizes.filter((size) => size > 0).length;
  return filled > 1 && filled < sum(sizes);
}

export async function divergenceSilhouette(
  run: Run,
  divergence: Divergence,
  { centers, costs }: Clustering,
  rowWeight?: number,
): Promise<number | null> {
  const assignment = await memoryPasses(run).assign(centers);
  const { weights, means } = assignment;
  if (weights.filter((weight) => weight > 0).length < 2) return null;
  const spreads = costs.map((cost, j) =>
    Math.max(0, cost / weights[j] - divergence.distance(means[j], centers[j])),
  );
  const parts = await run(divergenceSilhouettes, centers, assignment, spreads, rowWeight);
  return sumAt(mergeSums(parts), 0) / sum(weights);
}

/** Rousseeuw (1987), for each clustering. The points' weights are their numbers of copies. */
export function silhouettes(local: LocalPoints, clusterings: Clustering[]): (number | null)[] {
  const { weights } = local;
  const accumulators = clusterings.map(({ centers }) => {
    const labels = local.labels(centers).slice();
    const sizes = new Float64Array(centers.length);
    for (let i = 0; i < labels.length; i++) sizes[labels[i]] += weights[i];
    return { labels, sizes, distanceSums: new Float64Array(centers.length), total: 0 };
  });
  const pairs = new AllDistances(squaredEuclidean, local.points);
  for (let i = 0; i < weights.length; i++) {
    const distances = pairs.from(local.points[i]);
    for (let p = 0; p < weights.length; p++) distances[p] = Math.sqrt(distances[p]) * weights[p];
    for (const accumulator of accumulators) {
      const { labels, sizes, distanceSums } = accumulator;
      const label = labels[i];
      if (sizes[label] <= 1) continue;
      distanceSums.fill(0);
      for (let p = 0; p < labels.length; p++) distanceSums[labels[p]] += distances[p];
      const own = distanceSums[label] / (sizes[label] - 1);
      const other = distanceSums.reduce(
        (least, total, j) => (j === label || !sizes[j] ? least : Math.min(least, total / sizes[j])),
        Infinity,
      );
      if (own !== other && other < Infinity) {
        accumulator.total += (weights[i] * (other - own)) / Math.max(own, other);
      }
    }
  }
  pairs.release();
  return accumulators.map(({ total }, c) =>
    isScorable(clusterings[c]) ? total / sum(weights) : null,
  );
}

/** Each cluster's unweighted mean, and its rows' sums of squared and of plain Euclidean distances to that. */
interface Dispersions {
  readonly means: Points;
  readonly squares: Float64Array;
  readonly distances: Float64Array;
}

/** The scores that follow from the clusters' unweighted means, as scikit-learn defines them. */
export function scoresFromMeans(
  divergence: Divergence,
  clustering: Clustering,
  { means, squares, distances }: Dispersions,
) {
  const { sizes } = clustering;
  const filled = indices(sizes.length).filter((j) => sizes[j] > 0);
  const overall = weightedMean(means, sizes);
  const unit = divergence.squaredUnit ?? 1;
  const wcss = unit * sum(squares);
  const bcss =
    unit * sum(filled.map((j) => sizes[j] * squaredEuclidean.distance(means[j], overall)));
  if (!isScorable(clustering)) return { wcss, bcss, davies_bouldin: null, calinski_harabasz: null };

  const radius = (j: number) => distances[j] / sizes[j];
  const similarity = (a: number, b: number) => {
    const gap = Math.sqrt(squaredEuclidean.distance(means[a], means[b]));
    return gap > 0 ? (radius(a) + radius(b)) / gap : 0;
  };
  const worst = filled.map((a) => filled.reduce((most, b) => Math.max(most, similarity(a, b)), 0));
  const freedom = (sum(sizes) - filled.length) / (filled.length - 1);
  return {
    wcss,
    bcss,
    davies_bouldin: sum(worst) / filled.length,
    calinski_harabasz: wcss === 0 ? 1 : (bcss / wcss) * freedom,
  };
}

/** Those scores of dense rows, and their silhouette by the divergence. */
export async function scoresOf(run: Run, divergence: Divergence, clustering: Clustering) {
  const { centers, sizes } = clustering;
  const width = centers[0].length;
  const sums = mergeSums(await run(plainSums, centers));
  const means = centers.map((center, j) =>
    center.map((_, i) => sumAt(sums, j * width + i) / (sizes[j] || 1)),
  );
  const spread = mergeSums(await run(dispersion, centers, means));
  const [squares, distances] = [0, 1].map((at) => sizes.map((_, j) => sumAt(spread, 2 * j + at)));
  return {
    ...scoresFromMeans(divergence, clustering, { means, squares, distances }),
    silhouette_divergence: isScorable(clustering)
      ? await divergenceSilhouette(run, divergence, clustering)
      : null,
  };
}
