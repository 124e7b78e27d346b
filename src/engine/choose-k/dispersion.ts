// The passes behind a sweep's scores.
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { addTo, createSums, type Sums } from '../math/sums.js';
import type { Assignment, Points } from '../passes/passes.js';
import type { Labeler, Visitor } from '../passes/visitor.js';

/** Each cluster's unweighted sum of rows, one after another. */
export function plainSums(labeler: Labeler, centers: Points): Visitor<Sums> {
  const labeling = labeler.begin(centers);
  const width = centers[0].length;
  const sums = createSums(centers.length * width);
  return {
    visit(block) {
      labeling.labels(block).forEach((label, r) => {
        const row = block.row(r);
        for (let i = 0; i < width; i++) addTo(sums, label * width + i, row[i]);
      });
    },
    finish: () => sums,
  };
}

/** For each cluster, its unweighted sums of squared and of plain Euclidean distances to `means`. */
export function dispersion(labeler: Labeler, centers: Points, means: Points): Visitor<Sums> {
  const labeling = labeler.begin(centers);
  const sums = createSums(2 * centers.length);
  return {
    visit(block) {
      labeling.labels(block).forEach((label, r) => {
        const squared = squaredEuclidean.distance(block.row(r), means[label]);
        addTo(sums, 2 * label, squared);
        addTo(sums, 2 * label + 1, Math.sqrt(squared));
      });
    },
    finish: () => sums,
  };
}

/**
 * The weighted sum of silhouettes by the divergence. It needs no pairs: the mean divergence between
 * a row and a cluster is that between the row and its mean, plus the cluster's `spread` about it.
 * Where a point stands for many rows, `rowWeight` is the weight of one.
 */
export function divergenceSilhouettes(
  labeler: Labeler,
  centers: Points,
  { weights, means }: Assignment,
  spreads: Float64Array,
  rowWeight: number | undefined,
): Visitor<Sums> {
  const labeling = labeler.begin(centers);
  const sums = createSums(1);
  return {
    visit(block) {
      labeling.labels(block).forEach((label, r) => {
        const row = block.row(r);
        const weight = block.weight(r);
        const rest = weights[label] - (rowWeight ?? weight);
        if (weight === 0 || rest <= 0) return;
        const gap = (j: number) => labeler.divergence.distance(means[j], row) + spreads[j];
        const own = (gap(label) * weights[label]) / rest;
        let other = Infinity;
        for (let j = 0; j < means.length; j++) {
          if (j !== label && weights[j] > 0) other = Math.min(other, gap(j));
        }
        if (own !== other) addTo(sums, 0, (weight * (other - own)) / Math.max(own, other));
      });
    },
    finish: () => sums,
  };
}
