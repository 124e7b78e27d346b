import type { Divergence } from '../../divergences/divergence.js';
import { Kernel } from './kernel.js';

const PANEL = 8;

/** Measures one point at a time against every centre, by the divergence's direct formula. */
export class AllDistances {
  readonly #kernel = Kernel.acquire();
  readonly #panels: number;
  readonly #point: Float64Array;
  readonly #distances: Float64Array;

  constructor(
    readonly divergence: Divergence,
    readonly centers: readonly Float64Array[],
  ) {
    const kernel = this.#kernel;
    const width = centers[0].length;
    const padded = PANEL * Math.ceil(centers.length / PANEL);
    const [point, distances] = [width, padded].map((length) => kernel.allocate(8 * length));
    this.#panels = kernel.allocateZeros(8 * padded * width);
    this.#point = kernel.doubles(point, width);
    this.#distances = kernel.doubles(distances, centers.length);
    centers.forEach((center, j) => {
      const lane = this.#panels / 8 + (j - (j % PANEL)) * width + (j % PANEL);
      for (let i = 0; i < width; i++) kernel.f64[lane + PANEL * i] = center[i];
    });
  }

  /** The result is valid until the next call. */
  from(point: Float64Array): Float64Array {
    const { divergence, centers } = this;
    const [copy, distances] = [this.#point, this.#distances];
    if (!divergence.quadratic) {
      for (let j = 0; j < centers.length; j++)
        distances[j] = divergence.distance(point, centers[j]);
      return distances;
    }
    for (let i = 0; i < point.length; i++) copy[i] = point[i];
    this.#kernel.wasm.distancesToAll(
      copy.byteOffset,
      copy.length,
      this.#panels,
      centers.length,
      divergence.quadratic,
      distances.byteOffset,
    );
    return distances;
  }

  release(): void {
    this.#kernel.release();
  }
}
