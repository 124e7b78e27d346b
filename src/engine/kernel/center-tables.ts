import type { Divergence } from '../../divergences/divergence.js';
import { dot } from '../math/vectors.js';
import { copyValues, type RowShape } from './block.js';
import { type Frame, frameFor } from './frame.js';
import type { Kernel } from './kernel.js';
import { type Method, methodFor, ROUGH_ERROR } from './method.js';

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
    public prices: Float64Array | undefined,
    isRough: boolean,
  ) {
    const { wasm } = kernel;
    this.#frame = frameFor(divergence, centers, prices);
    // A distance plus a price obeys no triangle inequality.
    this.method = methodFor(shape, centers.length, prices ? {} : divergence);
    const { origin, rowUnit, noise, squaredUnit } = this.#frame;
    const { groups, labelBytes } = this.method;
    wasm.setShape(
      shape.width,
      shape.float32,
      centers.length,
      groups,
      labelBytes,
      isRough ? ROUGH_ERROR : 0,
    );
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
    const { width } = this.shape;
    centers.forEach((center, j) => {
      const at = this.copy / 8 + j * width;
      for (let i = 0; i < width && !differs; i++) differs = copy[at + i] !== center[i];
      if (differs) copyValues(center, copy, at);
    });
    return differs;
  }

  /** Loads the centres as slopes and biases. False if one has moved too far for the frame. */
  load(): boolean {
    const { kernel } = this;
    const slopeAt = kernel.allocate((this.shape.width + 1) * 8);
    kernel.free(slopeAt);
    const fits = this.centers.every((_, j) => {
      const [distance, squaredSlope] = this.#writeSlope(j, slopeAt);
      const bias = (distance + (this.prices?.[j] ?? 0)) * this.#frame.scoreUnit;
      if (!(bias * bias + squaredSlope < MAX_SCORE_NORM ** 2)) return false;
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

  /** Returns the distance from the origin to the centre, and the slope's squared norm. */
  #writeSlope(j: number, slopeAt: number): [number, number] {
    const { kernel, divergence } = this;
    const { origin, originGradient, rowUnit, scoreUnit } = this.#frame;
    const unit = scoreUnit / rowUnit;
    if (divergence.quadratic) {
      const factor = 2 * divergence.quadratic * unit;
      const squared = kernel.wasm.quadraticSlope(
        this.copy + j * origin.length * 8,
        factor,
        slopeAt,
      );
      return [divergence.quadratic * squared, factor * squared * factor];
    }
    const gradient = divergence.gradient(this.centers[j]);
    const slope = kernel.doubles(slopeAt, origin.length);
    for (let i = 0; i < slope.length; i++) slope[i] = (gradient[i] - originGradient[i]) * unit;
    return [divergence.distance(origin, this.centers[j]), dot(slope, slope)];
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
