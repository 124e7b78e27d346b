// The passes over a source's points once they are labelled and stored. Each gives a few numbers
// for each point. src/sql/steps/reader/reader.ts says what they mean, and has the same in SQL.
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { AllProducts, DistanceSums, difference } from '../kernel/all-products.js';
import { concatenate } from '../math/vectors.js';
import type { ClusterMeans, GroupSummary } from './group-summary.js';
import { type Centers, labelPoints, unload } from './labelling.js';
import type { StoredPoint } from './point-store.js';

export type PassName = 'point' | 'relabel' | 'scatter' | 'divergences' | 'sample' | 'distances';

export interface NumberedPoint extends StoredPoint {
  readonly number: number;
}

/** NaN stands for NULL. */
export type Measures = ArrayLike<number>;

type Pass = (points: readonly NumberedPoint[]) => Measures[];

interface Cluster extends ClusterMeans {
  /** Σ w D(x, weighted mean), once the pass 'scatter' is over. */
  cost: number;
}

interface Weighty extends Cluster {
  readonly weighted_mean: Float64Array;
}

const valuesOf = (points: readonly StoredPoint[]) => points.map(({ x }) => x);

/** The passes over the points of one group. */
export class GroupPasses implements Record<PassName, Pass> {
  readonly #summary: GroupSummary;
  readonly #clusters: Cluster[] = [];
  readonly #sample: NumberedPoint[] = [];
  #centers: Centers;
  #divergences?: Pass;
  #distances?: Pass;

  constructor(summary: GroupSummary) {
    this.#summary = summary;
    this.#centers = summary.parts;
    for (const means of summary.means()) this.#clusters[means.cluster] = { ...means, cost: 0 };
  }

  get means(): ClusterMeans[] {
    return this.#clusters.filter(Boolean);
  }

  /** Gives the centres for `relabel`. */
  moveTo(centers: readonly Float64Array[]): void {
    this.#centers = { divergence: this.#centers.divergence, centers };
  }

  unload(): void {
    unload(this.#centers);
  }

  point(points: readonly StoredPoint[]): Measures[] {
    return valuesOf(points);
  }

  /** The nearest of the new centres, from 1, and the distance. */
  relabel(points: readonly StoredPoint[]): Measures[] {
    const { clusters, distances } = labelPoints(concatenate(valuesOf(points)), this.#centers);
    return points.map((_, p) => [clusters[p] + 1, distances[p]]);
  }

  /** The squared Euclidean distance to the mean of the point's cluster. */
  scatter(points: readonly StoredPoint[]): Measures[] {
    const { divergence } = this.#centers;
    return points.map((point) => {
      const [own, w] = [this.#clusters[point.cluster], this.#weightOf(point)];
      if (own.weighted_mean) own.cost += w * divergence.distance(point.x, own.weighted_mean);
      return [squaredEuclidean.distance(point.x, own.mean)];
    });
  }

  /** The mean divergence from the rest of its cluster, and from the nearest other. It follows `scatter`. */
  divergences(points: readonly NumberedPoint[]): Measures[] {
    this.#divergences ??= this.#createDivergences();
    return this.#divergences(points);
  }

  /** Puts the points in the sample. */
  sample(points: readonly NumberedPoint[]): Measures[] {
    this.#sample.push(...points);
    return points.map(() => []);
  }

  /** The mean Euclidean distance to the sample of its cluster, and to that of the nearest other. */
  distances(points: readonly NumberedPoint[]): Measures[] {
    this.#distances ??= this.#createDistances();
    return this.#distances(points);
  }

  #weightOf({ weight }: StoredPoint): number {
    return Number.isNaN(weight) ? this.#summary.meanWeight : weight;
  }

  /** For a fixed m, D(g, x) = D(g, m) − ⟨g − m, ∇φ(x) − ∇φ(m)⟩ + terms in x alone. */
  #createDivergences(): Pass {
    const { divergence } = this.#centers;
    const clusters = this.#clusters
      .filter((cluster): cluster is Weighty => cluster.weighted_mean !== undefined)
      .sort((a, b) => b.mass - a.mass);
    if (clusters.length < 2) return (points) => points.map(() => [Number.NaN, Number.NaN]);
    const from = ({ cost, mass, weighted_mean }: Weighty, x: Float64Array) =>
      cost / mass + divergence.distance(weighted_mean, x);
    const anchor = clusters[0].weighted_mean;
    const heights = clusters.map((cluster) => from(cluster, anchor));
    const products = new AllProducts(clusters.length, anchor.length, (g) =>
      difference(clusters[g].weighted_mean, anchor),
    );
    // A quadratic divergence's gradient is a multiple of the point.
    const { quadratic } = divergence;
    const slopeAt = (x: Float64Array) => (quadratic ? x : divergence.gradient(x));
    const factor = quadratic ? 2 * quadratic : 1;
    return (points) => {
      const measures: Measures[] = [];
      products.forEach(valuesOf(points).map(slopeAt), slopeAt(anchor), (p, dots) => {
        const own = this.#clusters[points[p].cluster] as Weighty;
        let [other, least] = [0, Infinity];
        for (let g = 0; g < clusters.length; g++) {
          const score = heights[g] - factor * dots[g];
          if (score < least && clusters[g] !== own) [other, least] = [g, score];
        }
        const [{ x }, rest] = [points[p], own.mass - this.#weightOf(points[p])];
        const within =
          own.members > 1 && rest !== 0 ? (from(own, x) * own.mass) / rest : Number.NaN;
        measures.push([within, from(clusters[other], x)]);
      });
      return measures;
    };
  }

  #createDistances(): Pass {
    const byCluster = new Map<number, Float64Array[]>();
    for (const { cluster, x } of this.#sample) {
      if (!byCluster.get(cluster)?.push(x)) byCluster.set(cluster, [x]);
    }
    const [clusters, sets] = [[...byCluster.keys()], [...byCluster.values()]];
    const sampled = new Set(this.#sample.map(({ number }) => number));
    const distances = new DistanceSums(sets);
    return (points) => {
      const measures: Measures[] = [];
      distances.forEach(valuesOf(points), (p, sums) => {
        let [within, apart] = [Number.NaN, Number.NaN];
        for (let s = 0; s < sets.length; s++) {
          const { length } = sets[s];
          if (clusters[s] === points[p].cluster) {
            within = sums[s] / (length - Number(sampled.has(points[p].number)));
          } else if (!(sums[s] / length >= apart)) apart = sums[s] / length;
        }
        measures.push([within, apart]);
      });
      return measures;
    };
  }
}
