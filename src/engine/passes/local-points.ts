import type { Divergence } from '../../divergences/divergence.js';
import { Assigner, type Labels, type Nearest } from '../kernel/assigner.js';
import { Block } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import { dot, sum } from '../math/vectors.js';
import { addToCluster, mergeAssignment } from './assign.js';
import type { Labeler } from './labeler.js';
import { memoryPasses, type PointRunner, pointVisitors } from './memory-passes.js';
import type { Passes, Points, PreparedRows, Sample, SampleRequest } from './passes.js';
import { createVisitor } from './visitor.js';

/** The estimated nanoseconds of one pass on one thread, if no row is skipped. */
export function passEffort(rows: number, k: number, width: number): number {
  return rows * (20 + width / 2 + k * (0.25 + width / 50)) + k * (300 + 30 * width);
}

/** A sample held in this thread, where a search can afford to look at single points. */
export class LocalPoints implements Passes {
  readonly points: Points;
  readonly weights: Float64Array;
  /** The `passEffort` spent since the last `reset`. */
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
    const shape = { width: points[0].length, float32: false, weighted: true };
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
        nearest: () => this.nearest(centers),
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

  /** Lets these points stand for the rows that they were drawn from. */
  asRows(variances: Float64Array): PreparedRows {
    const { measure, farthest, sample, points, weights } = this;
    const facts = { rows: points.length, skipped: 0, weight: sum(weights), variances };
    return { assign: this.assign.bind(this), measure, farthest, sample, ...facts };
  }

  labels(centers: Points): Labels {
    this.#assign(centers);
    return this.#assigner.labels(this.#block).slice();
  }

  nearest(centers: Points): Nearest {
    this.#assign(centers);
    return this.#nearest();
  }

  /** Faster than `nearest`, for centres whose means will not be asked for. */
  nearestWithoutSums(centers: Points): Nearest {
    this.#assign(centers, false);
    return this.#nearest();
  }

  /** `nearest`, and each point's second nearest by the approximate scores. It needs two centres. */
  twoNearest(centers: Points) {
    this.#setCenters(centers);
    const { labels: runnersUp, distances: runnerUpDistances } = this.#assigner.runnersUp(
      this.#block,
    );
    return { ...this.#nearest(), runnersUp, runnerUpDistances };
  }

  cost(centers: Points): number {
    return dot(this.nearest(centers).distances, this.weights);
  }

  /** The means of the clusters of the last pass, if its points had these labels instead. */
  meansOf(labels: Labels, centers: Points): Points {
    const sums = this.#assigner.sums().slice();
    const own = this.#assigner.labels(this.#block);
    for (let p = 0; p < own.length; p++) {
      if (labels[p] === own[p]) continue;
      addToCluster(sums, own[p], this.points[p], -this.weights[p]);
      addToCluster(sums, labels[p], this.points[p], this.weights[p]);
    }
    return mergeAssignment([[sums]], centers).means;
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
    this.effort = 0;
  }

  release(): void {
    this.#kernel.release();
  }

  #setCenters(centers: Points, keepsSums = true): void {
    this.effort += passEffort(this.points.length, centers.length, centers[0].length);
    this.#assigner.setCenters(centers, keepsSums);
  }

  #assign(centers: Points, keepsSums = true): void {
    this.#setCenters(centers, keepsSums);
    this.#assigner.assign(this.#block);
  }

  #nearest(): Nearest {
    const { labels, distances } = this.#assigner.nearest(this.#block);
    this.effort += this.points.length * (5 + this.points[0].length);
    return { labels: labels.slice(), distances: distances.slice() };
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
