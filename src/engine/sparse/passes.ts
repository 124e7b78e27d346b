import { indices, packInto, sharedDoubles, sharedIntegers, sum } from '../math/vectors.js';
import { createMeasurer, mergeMeasurement } from '../passes/assign.js';
import { coincide, type LloydPasses, type Measuring, type Points } from '../passes/passes.js';
import type { Labels } from './scorer.js';
import { asCenter, compareRows, countOf, meansOf, type SparseRows } from './sparse-rows.js';
import type { Share } from './work.js';

/** A piece of a pass has about so many products. */
const PIECE_PRODUCTS = 2 ** 23;

/** The weighted population variance of each term. */
function variancesOf(rows: SparseRows): Float64Array {
  const together = new Int32Array(countOf(rows));
  const [mean] = meansOf(rows, together, 1).means;
  const squared = {
    ...rows,
    values: rows.values.map((v) => v * v),
    floors: rows.floors.map((v) => v * v),
  };
  return meansOf(squared, together, 1).means[0].map((square, t) =>
    Math.max(0, square - mean[t] ** 2),
  );
}

/** The passes over sparse rows. Sums are taken in the rows' own order, and so are the same on any number of threads. */
export class SparsePasses implements LloydPasses {
  readonly rows: number;
  readonly weight: number;
  readonly variances: Float64Array;
  #last?: Labels & { readonly centers: Points; readonly tied: boolean };

  constructor(
    readonly points: SparseRows,
    readonly skipped: number,
    readonly divergence: string,
    readonly share: Share,
  ) {
    this.rows = countOf(points);
    this.weight = sum(points.weights);
    this.variances = variancesOf(points);
  }

  /** Each row's nearest centre. A pass that would give the same as the last is not made. */
  async nearest(centers: Points): Promise<Labels & { tied: boolean }> {
    const last = this.#last;
    const isSame = (center: Float64Array, j: number) =>
      center.every((v, t) => v === last?.centers[j][t]);
    if (last?.centers.length === centers.length && centers.every(isSame)) return last;
    const { points, divergence } = this;
    const work = {
      rows: points,
      divergence,
      pieces: Math.ceil(((points.terms.length + this.rows) * centers.length) / PIECE_PRODUCTS),
      centers: packInto(sharedDoubles(centers.length * points.width), centers),
      labels: sharedIntegers(this.rows),
      distances: sharedDoubles(this.rows),
    };
    this.#last = { ...work, tied: (await this.share(work)).includes(true) };
    return this.#last;
  }

  async assign(centers: Points) {
    const { labels } = await this.nearest(centers);
    return meansOf(this.points, labels, centers.length);
  }

  async measure(centers: Points, how: Measuring = {}) {
    const nearest = await this.nearest(centers);
    const { add, finish } = createMeasurer(centers.length, how);
    add(nearest, this.points.weights);
    return mergeMeasurement([finish(nearest.tied)], centers.length);
  }

  async farthest(centers: Points, count: number): Promise<Points> {
    const { points } = this;
    const { labels, distances } = await this.nearest(centers);
    const byRank = (a: number, b: number) =>
      distances[b] - distances[a] || compareRows(points, a, b);
    const ranked = indices(this.rows)
      .filter((r) => distances[r] > 0 && points.weights[r] > 0)
      .sort(byRank);
    const found: Float64Array[] = [];
    for (let at = 0; at < ranked.length && found.length < count; at++) {
      if (at > 0 && byRank(ranked[at - 1], ranked[at]) === 0) continue;
      const point = asCenter(points, ranked[at]);
      if (!coincide(point, centers[labels[ranked[at]]])) found.push(point);
    }
    return found;
  }
}
