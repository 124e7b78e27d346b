import type { Divergence } from '../../divergences/divergence.js';
import { Assigner, type Labels, type Nearest, type TwoNearest } from '../kernel/assigner.js';
import { Block } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import type { Sums } from '../math/sums.js';
import { sum } from '../math/vectors.js';
import { passEffort } from './effort.js';
import { memoryPasses } from './memory-passes.js';
import type { Points, PreparedRows, Sample } from './passes.js';
import type { Labeler, Run } from './visitor.js';

/** A sample held in this thread's kernel, where a search can afford to look at single points. */
export class LocalPoints {
  readonly points: Points;
  readonly weights: Float64Array;
  /** The `passEffort` spent since the last `reset`. */
  effort = 0;

  readonly #kernel = Kernel.acquire();
  readonly #block: Block;
  readonly #assigner: Assigner;

  constructor(
    readonly drawn: Sample,
    readonly divergence: Divergence,
  ) {
    const { points, weights } = drawn;
    this.points = points;
    this.weights = weights;
    const shape = { width: points[0].length, float32: false, weighted: true };
    this.#block = new Block(this.#kernel, shape, points.length);
    for (const point of points) this.#block.append(point);
    this.#kernel.f64.set(weights, this.#block.weights / 8);
    this.#assigner = new Assigner(this.#kernel, divergence, shape);
  }

  readonly run: Run = async (create, ...args) => {
    const labeler: Labeler = {
      divergence: this.divergence,
      begin: (centers, prices) => ({
        labels: () => this.labels(centers, prices),
        nearest: () => this.nearest(centers, prices),
        sums: () => [this.sums().slice()],
        tied: () => this.#assigner.tied,
      }),
    };
    const visitor = create(labeler, ...args);
    visitor.visit(this.#block);
    return [visitor.finish()];
  };

  readonly passes = memoryPasses(this.run);

  /** Lets these points stand for the rows that they were drawn from. */
  asRows(variances: Float64Array): PreparedRows {
    const facts = { rows: this.points.length, skipped: 0, weight: sum(this.weights), variances };
    return { ...this.passes, ...facts };
  }

  /** Like `sums`, it is valid until the next pass. */
  labels(centers: Points, prices?: Float64Array): Labels {
    this.#begin(centers, true, prices).assign(this.#block);
    return this.#assigner.labels(this.#block);
  }

  /** The sums of the clusters of the last pass. */
  sums(): Sums {
    return this.#assigner.sums();
  }

  nearest(centers: Points, prices?: Float64Array): Nearest {
    this.labels(centers, prices);
    return this.#kept(this.#assigner.nearest(this.#block));
  }

  /** Faster than `nearest`, for centres whose means will not be asked for. */
  nearestWithoutSums(centers: Points): Nearest {
    this.#begin(centers, false).assign(this.#block);
    return this.#kept(this.#assigner.nearest(this.#block));
  }

  twoNearest(centers: Points): TwoNearest {
    const found = this.#begin(centers, true).twoNearest(this.#block);
    return { ...found, ...this.#kept(found) };
  }

  /** Forgets earlier passes, so that what follows is the same whether they were made or not. */
  reset(): void {
    this.#assigner.reset();
    this.effort = 0;
  }

  release(): void {
    this.#kernel.release();
  }

  #begin(centers: Points, keepsSums: boolean, prices?: Float64Array): Assigner {
    this.effort += passEffort(this.points.length, centers.length, centers[0].length);
    this.#assigner.setCenters(centers, keepsSums, prices);
    return this.#assigner;
  }

  #kept({ labels, distances }: Nearest): Nearest {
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
