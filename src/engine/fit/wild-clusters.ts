// The warning about clusters that hold only a few far rows.
import { format } from '../../model/messages.js';
import { WILD, WILD_ROWS } from '../../model/wild-rows.js';
import type { Clustering } from '../clustering/clustering.js';
import { sum } from '../math/vectors.js';
import type { Prepared } from './prepare-fit.js';

export function wildClusters({ divergence }: Prepared, clustering: Clustering): string[] {
  const { centers, sizes, weights, cost } = clustering;
  const [rows, weight, k] = [sum(sizes), sum(weights), centers.length];
  const isWild = (center: Float64Array, j: number) =>
    sizes[j] > 0 &&
    sizes[j] <= WILD.rows &&
    sizes[j] <= (WILD.share * rows) / k &&
    weights[j] <= (WILD.share * weight) / k &&
    centers.every(
      (other, at) =>
        at === j || divergence.distance(center, other) > (WILD.distances * cost) / weight,
    );
  const wild = cost > 0 ? centers.map(isWild) : [];
  const wildRows = sum(sizes.filter((_, j) => wild[j]));
  return wildRows > 0 ? [format(WILD_ROWS, wild.filter(Boolean).length, wildRows)] : [];
}
