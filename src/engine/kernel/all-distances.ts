import type { Divergence } from '../../divergences/divergence.js';
import { Kernel } from './kernel.js';

const PANEL = 8;
/** So many values and distances stay in cache. */
const RUN_VALUES = 2 ** 13;

/** Measures a run of points at a time against every centre, by the divergence's direct formula. */
export class AllDistances {
  /** The most points in a run. */
  readonly capacity: number;

  readonly #kernel = Kernel.acquire();
  readonly #panels: number;
  readonly #points: number;
  readonly #distances: number;

  constructor(
    readonly divergence: Divergence,
    readonly centers: readonly Float64Array[],
  ) {
    const kernel = this.#kernel;
    const width = centers[0].length;
    const padded = PANEL * Math.ceil(centers.length / PANEL);
    this.capacity = Math.ceil(RUN_VALUES / (width + padded));
    this.#points = kernel.allocate(8 * this.capacity * width);
    this.#distances = kernel.allocate(8 * this.capacity * padded);
    this.#panels = kernel.allocateZeros(8 * padded * width);
    centers.forEach((center, j) => {
      const lane = this.#panels / 8 + (j - (j % PANEL)) * width + (j % PANEL);
      for (let i = 0; i < width; i++) kernel.f64[lane + PANEL * i] = center[i];
    });
  }

  /** The k distances of each of the points, which are laid end to end. They are valid until the next call. */
  from(values: Float64Array | Float32Array): Float64Array {
    const { divergence, centers } = this;
    const kernel = this.#kernel;
    const [k, width] = [centers.length, centers[0].length];
    const count = values.length / width;
    const distances = kernel.doubles(this.#distances, count * k);
    kernel.f64.set(values, this.#points / 8);
    if (divergence.quadratic) {
      kernel.wasm.distancesToAll(
        this.#points,
        count,
        width,
        this.#panels,
        k,
        divergence.quadratic,
        this.#distances,
      );
      return distances;
    }
    for (let p = 0; p < count; p++) {
      const point = kernel.doubles(this.#points + 8 * p * width, width);
      for (let j = 0; j < k; j++) distances[p * k + j] = divergence.distance(point, centers[j]);
    }
    return distances;
  }

  release(): void {
    this.#kernel.release();
  }
}
