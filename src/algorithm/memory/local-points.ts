import type { Divergence } from '../../divergences/divergence.js';
import { Assigner } from '../../kernel/assigner.js';
import { Block } from '../../kernel/block.js';
import { Kernel } from '../../kernel/kernel.js';
import type { Passes, Points, Sample, SampleRequest } from '../passes.js';
import { indices } from '../vectors.js';
import { mergeAssignment } from './assign.js';
import type { Labeler } from './labeler.js';
import { memoryPasses, type PointRunner, pointVisitors } from './memory-passes.js';
import { createVisitor } from './pass.js';

/** About the nanoseconds of one pass on one thread, if no row is skipped. */
export function passEffort(rows: number, k: number, width: number): number {
  return rows * (20 + width / 2 + k * (0.25 + width / 50)) + k * (300 + 30 * width);
}

/** A sample held in this thread, where a search can afford to look at single points. */
export class LocalPoints implements Passes {
  readonly points: Points;
  readonly weights: Float64Array;
  /** The `passEffort` spent so far. */
  effort = 0;

  readonly #kernel = Kernel.acquire();
  readonly #block: Block;
  readonly #assigner: Assigner;
  readonly #passes: Passes;

  constructor(
    { points, weights }: Sample,
    readonly divergence: Divergence,
  ) {
    this.points = points;
    this.weights = weights;
    const shape = { width: points[0].length, narrow: false, weighted: true };
    this.#block = new Block(this.#kernel, shape, points.length);
    for (const point of points) this.#block.append(point);
    this.#kernel.f64.set(weights, this.#block.weights / 8);
    this.#assigner = new Assigner(this.#kernel, divergence, shape);
    this.#passes = memoryPasses(this.run);
  }

  readonly run = (async (name: string, ...args: unknown[]) => {
    const labeler: Labeler = {
      divergence: this.divergence,
      begin: (centers) => ({
        assigners: new Set([this.#assigner]),
        assign: () => this.#assign(centers),
        labels: () => this.labels(centers),
      }),
    };
    const visitor = createVisitor(pointVisitors, labeler, name, args);
    visitor.visit(this.#block);
    return [visitor.finish()];
  }) as PointRunner;

  async assign(centers: Points) {
    this.#assign(centers);
    return mergeAssignment([[this.#assigner.sums()]], centers);
  }

  measure = (centers: Points) => this.#passes.measure(centers);
  farthest = (centers: Points, count: number) => this.#passes.farthest(centers, count);
  sample = (request: SampleRequest) => this.#passes.sample(request);

  labels(centers: Points): Int32Array {
    this.#assign(centers);
    return this.#assigner.labels(this.#block);
  }

  nearest(centers: Points) {
    const labels = this.labels(centers);
    return { labels, distances: this.#distances(centers, labels) };
  }

  /** With each point's runner-up, as near as screening can tell. It needs two centres or more. */
  twoNearest(centers: Points) {
    const at = this.#kernel.allocate(this.points.length * 4);
    this.#assign(centers, at);
    const seconds = this.#kernel.i32.slice(at / 4, at / 4 + this.points.length);
    this.#kernel.free(at);
    const labels = this.#assigner.labels(this.#block);
    const distances = this.#distances(centers, labels);
    return { labels, distances, seconds, secondDistances: this.#distances(centers, seconds) };
  }

  cost(centers: Points): number {
    return this.nearest(centers).distances.reduce((sum, d, i) => sum + d * this.weights[i], 0);
  }

  meansOf(labels: Int32Array, k: number): Points {
    const sums = indices(k).map(() => new Float64Array(this.points[0].length));
    const totals = new Float64Array(k);
    this.points.forEach((point, p) => {
      const sum = sums[labels[p]];
      for (let i = 0; i < sum.length; i++) sum[i] += this.weights[p] * point[i];
      totals[labels[p]] += this.weights[p];
    });
    return sums.map((sum, j) => sum.map((value) => value / totals[j]));
  }

  /** The Euclidean distance from one point to each. Valid until the next call. */
  distancesFrom(index: number): Float64Array {
    const { values, count, shape } = this.#block;
    const to = this.#kernel.allocate(count * 8);
    this.#kernel.wasm.pairDistances(values, count, index, shape.width, to);
    this.#kernel.free(to);
    return this.#kernel.doubles(to, count);
  }

  /** Forgets earlier passes, so that what follows is the same whether they were made or not. */
  reset(): void {
    this.#assigner.reset();
  }

  release(): void {
    this.#kernel.release();
  }

  #assign(centers: Points, seconds = 0): void {
    this.effort += passEffort(this.points.length, centers.length, centers[0].length);
    this.#assigner.aim(centers);
    this.#assigner.assign(this.#block, seconds);
  }

  #distances(centers: Points, labels: Int32Array): Float64Array {
    const { points, divergence } = this;
    const distances = new Float64Array(points.length);
    for (let i = 0; i < points.length; i++) {
      distances[i] = divergence.distance(points[i], centers[labels[i]]);
    }
    this.effort += points.length * (5 + points[0].length);
    return distances;
  }
}

export async function withLocalPoints<Result>(
  sample: Sample,
  divergence: Divergence,
  use: (local: LocalPoints) => Result | Promise<Result>,
): Promise<Result> {
  const local = new LocalPoints(sample, divergence);
  try {
    return await use(local);
  } finally {
    local.release();
  }
}
