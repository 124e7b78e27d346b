import { clusterStride } from '../../kernel/assigner.js';
import { type Sums, sumAt } from '../../math/sums.js';
import { dot } from '../../math/vectors.js';
import type { BatchTotals } from './batch-pass.js';

/** What a cluster's statistics, other than its mean, take from each batch that is measured. */
const RATE = 0.3;

/** At full heat, a mean rests on the geometric mean of this many rows and those that a batch gives it. */
const ROWS_IN_MEAN = 20;

/** Moves each value of `to` a share of the way to the sums from `start` on, times `factor`. */
function blend(to: Float64Array, share: number, sums: Sums, start: number, factor: number): void {
  for (let i = 0; i < to.length; i++) to[i] += share * (sumAt(sums, start + i) * factor - to[i]);
}

/** A cluster, as moving averages over the latest batches. Each total is that of one batch. */
export class Averages {
  /** The weight and the rows in `mean`. The rows are summed with their shares squared, which tells its noise. */
  weight = 0;
  rows = 0;
  squaredRows = 0;
  /** The weight that `cost` and `utility` are of. */
  recentWeight = 0;
  cost = 0;
  utility = 0;
  /** Σ w‖x − mean‖², and the part of it that lies along `axis`. */
  scatter = 0;
  axisScatter = 0;
  /** The batches since the centre was placed, counting the guess that `usualRows` began as. */
  age = 1;

  /** `axis` has length 1, and tends to the direction in which the cluster is widest. */
  constructor(
    readonly mean: Float64Array,
    readonly axis: Float64Array,
    /** The mean number of rows that those batches gave it. */
    public usualRows: number,
  ) {}

  /** Takes in the cluster j of a batch, at a `heat` from 0 to 1. */
  add({ sums, axisSums, costs, utilities }: BatchTotals, j: number, heat: number): void {
    const stride = clusterStride(this.mean.length);
    const [start, end] = [j * stride, (j + 1) * stride];
    const [weight, rows] = [sumAt(sums, end - 2), sumAt(sums, end - 1)];
    this.usualRows += (rows - this.usualRows) / ++this.age;
    const step = heat * Math.min(1, Math.sqrt(this.usualRows / ROWS_IN_MEAN));
    this.weight += step * (weight - this.weight);
    this.rows += step * (rows - this.rows);
    this.squaredRows = (1 - step) ** 2 * this.squaredRows + step * step * rows;
    if (weight > 0)
      blend(this.mean, Math.min(1, (step * weight) / this.weight), sums, start, 1 / weight);

    if (!costs || !utilities) return;
    this.recentWeight += RATE * (weight - this.recentWeight);
    this.cost += RATE * (costs[j] - this.cost);
    this.utility += RATE * (utilities[j] - this.utility);
    if (axisSums) this.#turnAxis(axisSums, start, sumAt(axisSums, end - 2));
  }

  /**
   * How much farther the rows lie from `mean` than from their true one, because it rests on so few. Left
   * alone, that would drive rows from small clusters to large ones.
   */
  get excess(): number {
    if (!(this.rows > 0 && this.recentWeight > 0)) return 0;
    const noise = Math.min(1, this.squaredRows / this.rows ** 2);
    return ((noise / (1 + noise)) * this.cost) / this.recentWeight;
  }

  #turnAxis(axisSums: Sums, start: number, scatter: number): void {
    const { axis } = this;
    this.scatter += RATE * (scatter - this.scatter);
    if (!(scatter > 0)) {
      this.axisScatter *= 1 - RATE;
      return;
    }
    // The axis is kept in units of the scatter, so that its square neither overflows nor vanishes.
    const kept = this.axisScatter / this.scatter;
    for (let i = 0; i < axis.length; i++) axis[i] *= kept;
    blend(axis, RATE, axisSums, start, 1 / this.scatter);
    const length = Math.sqrt(dot(axis, axis));
    this.axisScatter = length * this.scatter;
    if (length > 0) for (let i = 0; i < axis.length; i++) axis[i] /= length;
    else axis[0] = 1;
  }
}
