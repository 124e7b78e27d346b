// Crosses two clusterings as Fränti's genetic algorithm does ("Genetic Algorithm with Deterministic
// Crossover for Vector Quantization", 2000): it pools their centres, and merges pairs of clusters by
// Ward's rule until k are left. Each region thus keeps whichever layout of centres serves it better.
import type { Divergence } from '../../../divergences/divergence.js';
import { between } from '../../math/vectors.js';
import type { Points } from '../../passes/passes.js';
import { centerFor } from '../lloyd.js';
import type { Objective } from '../objective.js';

interface Cluster {
  readonly mean: Float64Array;
  readonly weight: number;
  /** The cluster that it would cost least to merge with. It is found again once that one is gone. */
  partner?: Cluster;
  cost: number;
}

const merged = (a: Cluster, b: Cluster): Cluster => ({
  mean: between(a.mean, b.mean, b.weight / (a.weight + b.weight)),
  weight: a.weight + b.weight,
  cost: Infinity,
});

/** What merging adds to the cost. It is exact for squared Euclidean distance, and near for others. */
const mergeCost = (divergence: Divergence, a: Cluster, b: Cluster) =>
  (divergence.distance(a.mean, b.mean) * a.weight * b.weight) / (a.weight + b.weight);

export async function cross(
  { local, passes }: Objective,
  first: Points,
  second: Points,
): Promise<Points> {
  const { divergence } = local;
  const { means, weights } = await passes.assign([...first, ...second]);
  const all = means.map((mean, j): Cluster => ({ mean, weight: weights[j], cost: Infinity }));
  const clusters = new Set(all.filter(({ weight }) => weight > 0));

  function findPartner(cluster: Cluster): void {
    cluster.cost = Infinity;
    for (const other of clusters) {
      const cost = other === cluster ? Infinity : mergeCost(divergence, cluster, other);
      if (cost < cluster.cost) [cluster.cost, cluster.partner] = [cost, other];
    }
    local.effort += clusters.size * (8 + cluster.mean.length);
  }

  while (clusters.size > first.length) {
    let cheapest: Cluster | undefined;
    for (const cluster of clusters) {
      if (!cluster.partner || !clusters.has(cluster.partner)) findPartner(cluster);
      if (!cheapest || cluster.cost < cheapest.cost) cheapest = cluster;
    }
    const pair = [cheapest, cheapest?.partner] as [Cluster, Cluster];
    for (const cluster of pair) clusters.delete(cluster);
    clusters.add(merged(...pair));
  }
  return [...clusters].map(({ mean }, j) => centerFor(divergence, mean, first[j]));
}
