import { clusterStride, type Nearest } from '../kernel/assigner.js';
import { addTo, createSums, mergeSums, type Sums, sumAt, totals } from '../math/sums.js';
import type { Assignment, Measurement, Measuring, Points } from './passes.js';
import { collectDistances, type Distances, summarizeDistances } from './ranked-distances.js';
import type { Labeler, Visitor } from './visitor.js';

export function assign(labeler: Labeler, centers: Points): Visitor<Sums[]> {
  const labeling = labeler.begin(centers);
  return { visit: labeling.labels, finish: labeling.sums };
}

/** Adds a point to the kernel's sums as the kernel does, or with a negative weight takes it out. */
export function addToCluster(
  sums: Sums,
  j: number,
  point: Float64Array,
  weight: number,
  rows = Math.sign(weight),
): void {
  const stride = clusterStride(point.length);
  for (let i = 0; i < point.length; i++) addTo(sums, j * stride + i, weight * point[i]);
  addTo(sums, (j + 1) * stride - 2, weight);
  addTo(sums, (j + 1) * stride - 1, rows);
}

export function mergeAssignment(parts: Sums[], centers: Points): Assignment {
  const sums = mergeSums(parts);
  const width = centers[0].length;
  const stride = clusterStride(width);
  const weights = new Float64Array(centers.length);
  const means = centers.map((center, j) => {
    const weight = sumAt(sums, (j + 1) * stride - 2);
    if (sumAt(sums, (j + 1) * stride - 1) === 0 || !(weight > 0)) return center;
    weights[j] = weight;
    const mean = new Float64Array(width);
    for (let i = 0; i < width; i++) mean[i] = sumAt(sums, j * stride + i) / weights[j];
    return mean;
  });
  return { weights, means };
}

interface Totals {
  readonly sizes: Float64Array;
  readonly weights: Sums;
  readonly costs: Sums;
}

interface Measures extends Totals {
  readonly tied: boolean;
  readonly distances?: Distances;
}

/** A function of typed arrays alone, which V8 compiles sooner than a loop in the visitor. */
function addCosts(to: Totals, { labels, distances }: Nearest, rowWeights?: Float64Array): void {
  const { sizes, weights, costs } = to;
  for (let r = 0; r < labels.length; r++) {
    const label = labels[r];
    const weight = rowWeights ? rowWeights[r] : 1;
    sizes[label]++;
    addTo(weights, label, weight);
    addTo(costs, label, weight * distances[r]);
  }
}

/** Adds up labelled rows of any kind, for `mergeMeasurement`. */
export function createMeasurer(k: number, { ranksDistances }: Measuring) {
  const collector = ranksDistances ? collectDistances() : undefined;
  const sums = { sizes: new Float64Array(k), weights: createSums(k), costs: createSums(k) };
  return {
    add(nearest: Nearest, weights?: Float64Array): void {
      addCosts(sums, nearest, weights);
      collector?.add(nearest.distances, weights);
    },
    finish: (tied: boolean): Measures => ({ ...sums, tied, distances: collector?.finish() }),
  };
}

export function measure(labeler: Labeler, centers: Points, how: Measuring): Visitor<Measures> {
  const labeling = labeler.begin(centers, how.prices);
  const { add, finish } = createMeasurer(centers.length, how);
  return {
    visit: (block) => add(labeling.nearest(block), block.rowWeights()),
    finish: () => finish(labeling.tied()),
  };
}

export function mergeMeasurement(parts: Measures[], k: number): Measurement {
  const distances = parts.flatMap((part) => part.distances ?? []);
  return {
    sizes: new Float64Array(k).map((_, j) => parts.reduce((n, part) => n + part.sizes[j], 0)),
    weights: totals(mergeSums(parts.map((part) => part.weights)), k),
    costs: totals(mergeSums(parts.map((part) => part.costs)), k),
    tied: parts.some((part) => part.tied),
    ...(distances.length > 0 && { distanceRanks: summarizeDistances(distances) }),
  };
}
