// Each topic has a direction of its own, so two principal components show three topics and pile up the rest.
// Star coordinates (Kandogan, 2000) show all: the centres stand in a ring, and each pulls on a row.
import { dot, indices, sum, weightedMean } from '../../../engine/math/vectors.js';
import { meansOf, type SparseRows } from '../../../engine/sparse/sparse-rows.js';
import type { Point } from '../projection.js';

/** An order of the directions in which each is followed by the likest of those that are left. */
function neighbourly(directions: readonly Float64Array[]): number[] {
  const [order, left] = [[0], indices(directions.length).slice(1)];
  const lengths = directions.map((direction) => Math.sqrt(dot(direction, direction)) || 1);
  while (left.length > 0) {
    const last = directions[order[order.length - 1]];
    const likeness = left.map((j) => dot(last, directions[j]) / lengths[j]);
    order.push(...left.splice(likeness.indexOf(Math.max(...likeness)), 1));
  }
  return order;
}

/** The pulls add up to one linear map, which gives each term a place. */
export function onRing(rows: SparseRows, clusters: readonly number[]): Point[] {
  const { starts, terms, values, width } = rows;
  const present = [...new Set(clusters)].sort((a, b) => a - b);
  const labels = Int32Array.from(clusters, (cluster) => present.indexOf(cluster));
  const { means, weights } = meansOf(rows, labels, present.length);
  const middle = weightedMean(means, weights);
  const directions = means.map((mean) => mean.map((value, t) => value - middle[t]));

  const [across, up] = [new Float64Array(width), new Float64Array(width)];
  neighbourly(directions).forEach((j, place) => {
    const angle = (2 * Math.PI * place) / present.length;
    const pull = 1 / (dot(directions[j], directions[j]) || 1);
    const [x, y] = [pull * Math.sin(angle), pull * Math.cos(angle)];
    for (let t = 0; t < width; t++) {
      across[t] += x * directions[j][t];
      up[t] += y * directions[j][t];
    }
  });
  const along = (axis: Float64Array, r: number) =>
    sum(values.subarray(starts[r], starts[r + 1]).map((v, e) => v * axis[terms[starts[r] + e]]));
  return clusters.map((cluster, r) => ({ cluster, x: along(across, r), y: along(up, r) }));
}
