import type { Divergence } from '../../divergences/divergence.js';
import type { RowShape } from './block.js';
import { type Frame, frameFor } from './frame.js';
import type { Kernel } from './kernel.js';
import { type Method, methodFor } from './method.js';

type Centers = readonly Float64Array[];

/** Once a centre's slope and bias have this norm in the frame's units, a new frame is needed. */
const MAX_SCORE_NORM = 8;

/** The kernel's tables for so many centres in one frame. A kernel works with those that were made last. */
export class CenterTables {
  readonly method: Method;
  /** The address of the centres in f64. */
  readonly copy: number;
  /** Whether a row has been found equally near to two of the centres that are loaded. */
  tied = false;

  readonly #frame: Frame;
  readonly #tables: number;

  constructor(
    readonly kernel: Kernel,
    readonly divergence: Divergence,
    readonly shape: RowShape,
    public centers: Centers,
    public prices?: Float64Array,
  ) {
    const { wasm } = kernel;
    this.#frame = frameFor(divergence, centers, prices);
    // A distance plus a price obeys no triangle inequality.
    this.method = methodFor(shape, centers.length, prices ? {} : divergence);
    const { origin, rowUnit, noise, squaredUnit } = this.#frame;
    const { groups, labelBytes } = this.method;
    wasm.setShape(shape.width, shape.float32, centers.length, groups, labelBytes);
    wasm.setUnits(rowUnit, noise, squaredUnit);
    this.copy = kernel.allocate(centers.length * shape.width * 8);
    this.#tables = kernel.allocateZeros(wasm.layOutTables(0) >>> 0);
    wasm.layOutTables(this.#tables);
    wasm.clearCenters();
    kernel.f64.set(origin, this.#tables / 8);
    kernel.isNearer = (row, j, other) => this.#isNearer(kernel.doubles(row, shape.width), j, other);
    this.replace(centers, prices);
    this.load();
  }

  /** Takes other centres, as many as before, and tells whether they or their prices differ from the last. */
  replace(centers: Centers, prices?: Float64Array): boolean {
    let differs = Boolean(prices?.some((price, j) => price !== this.prices?.[j]));
    [this.centers, this.prices] = [centers, prices];
    const copy = this.kernel.f64;
    let at = this.copy / 8;
    for (const center of centers) {
      for (let i = 0; i < center.length; i++, at++) {
        differs ||= copy[at] !== center[i];
        copy[at] = center[i];
      }
    }
    return differs;
  }

  /** Loads the centres as slopes and biases. False if one has moved too far for the frame. */
  load(): boolean {
    const { kernel, divergence } = this;
    const { origin, originGradient, rowUnit, scoreUnit } = this.#frame;
    const slopeAt = kernel.allocate(origin.length * 8);
    const slope = kernel.doubles(slopeAt, origin.length);
    kernel.free(slopeAt);
    const slopeUnit = scoreUnit / rowUnit;
    const { quadratic } = divergence;
    const fits = this.centers.every((center, j) => {
      // A quadratic's gradient is a multiple of the centre, and need not be made.
      const gradient = quadratic ? center : divergence.gradient(center);
      const factor = quadratic ? 2 * quadratic : 1;
      const bias = this.#priced(origin, j) * scoreUnit;
      let squared = bias * bias;
      for (let i = 0; i < slope.length; i++) {
        slope[i] = (factor * gradient[i] - originGradient[i]) * slopeUnit;
        squared += slope[i] * slope[i];
      }
      if (!(squared < MAX_SCORE_NORM ** 2)) return false;
      kernel.wasm.loadCenter(j, slopeAt, bias);
      return true;
    });
    this.tied = false;
    if (fits) kernel.wasm.finishCenters();
    return fits;
  }

  free(): void {
    this.kernel.free(this.#tables);
    this.kernel.free(this.copy);
  }

  #priced(point: Float64Array, j: number): number {
    return this.divergence.distance(point, this.centers[j]) + (this.prices?.[j] ?? 0);
  }

  #isNearer(row: Float64Array, j: number, other: number): boolean {
    const [distance, otherDistance] = [this.#priced(row, j), this.#priced(row, other)];
    if (distance !== otherDistance) return distance < otherDistance;
    this.tied = true;
    return j < other;
  }
}
