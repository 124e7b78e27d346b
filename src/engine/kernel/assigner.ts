import type { Divergence } from '../../divergences/divergence.js';
import { type Sums, sumsLength } from '../math/sums.js';
import { sharedDoubles } from '../math/vectors.js';
import { type Block, copyValues, type RowShape } from './block.js';
import { type Frame, frameFor } from './frame.js';
import type { Kernel } from './kernel.js';
import { type Method, methodFor } from './method.js';

type Centers = readonly Float64Array[];
export type Labels = Int32Array | Uint8Array;

/** Each row's centre, and its distance by the direct formula. */
export interface Nearest {
  readonly labels: Labels;
  readonly distances: Float64Array;
}

/** Once a centre's slope and bias have this norm in the frame's units, a new frame is needed. */
const MAX_SCORE_NORM = 8;

/** The bytes that vector instructions may touch past a block's last quantized row. */
const OVERRUN = 32;

/** How many sums a cluster has: one for each dimension, padding, its weight and its rows. */
export const clusterStride = (width: number): number => sumsLength(width) / 2 + 2;

/**
 * Assigns one kernel's blocks, all of one capacity, to their nearest centres. Between passes with the same number of
 * centres it keeps each row's label, bounds and quantized copy, so every block must take part in every pass.
 */
export class Assigner {
  /** Whether a row of this pass was found equally near to two centres. */
  tied = false;

  #centers: Centers = [];
  #prices?: Float64Array;
  /** Whether the centres are those of the last pass, so that its labels hold. */
  #isRepeat = false;
  #frame!: Frame;
  #method!: Method;
  #tables = 0;
  #sums = 0;
  #sharedSums?: Sums;
  /** The address of the centres in f64. The caller's own need last only for the pass. */
  #copy = 0;
  /** Room for the quantized rows of one block at a time, where they are not stored. */
  #sharedQuantized = 0;
  readonly #kept = new Map<Block, Record<'labels' | 'states' | 'quantized', number>>();

  constructor(
    readonly kernel: Kernel,
    readonly divergence: Divergence,
    readonly shape: RowShape,
  ) {}

  /** Starts a pass. With `prices`, a row goes to the centre with the least distance plus price. */
  setCenters(centers: Centers, keepsSums = true, prices?: Float64Array): void {
    if (keepsSums !== Boolean(this.#sums) || !prices !== !this.#prices) this.reset();
    const isRepriced = prices?.some((price, j) => price !== this.#prices?.[j]);
    this.#prices = prices;
    const resized = centers.length !== this.#centers.length;
    this.#centers = centers;
    this.#isRepeat = !this.#copyCenters(resized) && !isRepriced;
    if (this.#isRepeat) return;
    this.tied = false;
    if (resized || !this.#load()) {
      this.#allocateTables(keepsSums);
      this.#load();
    }
    this.kernel.wasm.finishCenters();
  }

  /** Makes the next pass start from nothing. */
  reset(): void {
    this.#centers = [];
  }

  /** Labels a block, once in a pass. */
  assign(block: Block): void {
    if (this.#isRepeat && this.#kept.has(block)) return;
    this.#select(block);
    this.kernel.wasm.assign(0);
  }

  /** Labels a block, and gives each row's second nearest centre by the approximate scores. */
  runnersUp(block: Block): Nearest {
    const { kernel } = this;
    const at = kernel.allocate((block.count + 4) * 4);
    this.#select(block);
    kernel.wasm.assign(at);
    const runnersUp = kernel.i32.slice(at / 4, at / 4 + block.count);
    const distances = this.#measure(block, runnersUp, at).slice();
    kernel.free(at);
    return { labels: runnersUp, distances };
  }

  /** The labels of an assigned block. Like `nearest` and `sums`, it is a view of kernel memory. */
  labels(block: Block): Labels {
    const Kind = this.#method.labelBytes === 1 ? Uint8Array : Int32Array;
    const memory = this.kernel.f64.buffer as ArrayBuffer;
    return new Kind(memory, this.#kept.get(block)?.labels, block.count);
  }

  nearest(block: Block): Nearest {
    const distances = this.#measure(block, undefined, 0);
    return { labels: this.labels(block), distances };
  }

  /** Every cluster's sums, `clusterStride` of them each. */
  sums(): Sums {
    return this.kernel.doubles(this.#sums, this.#sumsLength);
  }

  /** A copy of `sums` for another thread. The next call overwrites it, so a pass leaves no garbage. */
  sharedSums(): Sums {
    if (this.#sharedSums?.length !== this.#sumsLength) {
      this.#sharedSums = sharedDoubles(this.#sumsLength);
    }
    copyValues(this.sums(), this.#sharedSums, 0);
    return this.#sharedSums;
  }

  /** Drops the labels of a block that is about to hold other rows. Its sums stay. */
  forget(block: Block): void {
    for (const address of Object.values(this.#kept.get(block) ?? {})) this.kernel.free(address);
    this.#kept.delete(block);
  }

  get #sumsLength(): number {
    return this.#centers.length * clusterStride(this.shape.width) * 2;
  }

  /** Copies the centres into the kernel, and tells whether any differs from the last pass's. */
  #copyCenters(resized: boolean): boolean {
    const { kernel, shape } = this;
    if (resized) {
      kernel.free(this.#copy);
      this.#copy = kernel.allocate(this.#centers.length * shape.width * 8);
    }
    const copy = kernel.f64;
    let [at, differs] = [this.#copy / 8, resized];
    for (const center of this.#centers) {
      for (let i = 0; i < center.length; i++, at++) {
        differs ||= copy[at] !== center[i];
        copy[at] = center[i];
      }
    }
    return differs;
  }

  #select(block: Block): void {
    const { kernel } = this;
    const known = this.#kept.get(block);
    const { labelBytes, stateBytes, quantizedBytes, storesQuantized } = this.#method;
    const allocateQuantized = () => kernel.allocate(block.capacity * quantizedBytes + OVERRUN);
    const kept = known ?? {
      labels: kernel.allocate(block.capacity * labelBytes),
      states: kernel.allocate(block.capacity * stateBytes),
      quantized: storesQuantized ? allocateQuantized() : 0,
    };
    if (!known) this.#kept.set(block, kept);
    if (!storesQuantized) this.#sharedQuantized ||= allocateQuantized();
    const quantized = kept.quantized || this.#sharedQuantized;
    const { values, count, weights } = block;
    const isQuantized = storesQuantized && Boolean(known);
    kernel.wasm.setBlock(
      values,
      count,
      weights,
      kept.labels,
      kept.states,
      quantized,
      isQuantized,
      !known,
      this.#sums,
    );
  }

  #measure(block: Block, picks: Labels | undefined, picksAt: number): Float64Array {
    const { kernel, divergence } = this;
    const centers = this.#centers;
    const to = kernel.allocate((block.count + 1) * 8);
    kernel.free(to);
    const distances = kernel.doubles(to, block.count);
    if (divergence.quadratic) {
      this.#select(block);
      kernel.wasm.squaredDistances(this.#copy, picksAt, divergence.quadratic, to);
      return distances;
    }
    const labels = picks ?? this.labels(block);
    for (let r = 0; r < distances.length; r++) {
      distances[r] = divergence.distance(block.row(r), centers[labels[r]]);
    }
    return distances;
  }

  #priced(point: Float64Array, j: number): number {
    return this.divergence.distance(point, this.#centers[j]) + (this.#prices?.[j] ?? 0);
  }

  /** Lays out the tables for a new frame, with no row assigned. */
  #allocateTables(keepsSums: boolean): void {
    const { kernel, divergence } = this;
    const { wasm } = kernel;
    const { width, float32 } = this.shape;
    for (const block of [...this.#kept.keys()]) this.forget(block);
    for (const address of [this.#tables, this.#sums, this.#sharedQuantized]) kernel.free(address);
    this.#sharedQuantized = 0;

    const k = this.#centers.length;
    this.#frame = frameFor(divergence, this.#centers, this.#prices);
    // A distance plus a price obeys no triangle inequality.
    this.#method = methodFor(this.shape, k, this.#prices ? {} : divergence);
    const { origin, rowUnit, noise, squaredUnit } = this.#frame;
    wasm.setShape(width, float32, k, this.#method.groups, this.#method.labelBytes);
    wasm.setUnits(rowUnit, noise, squaredUnit);
    this.#tables = kernel.allocateZeros(wasm.layOutTables(0) >>> 0);
    this.#sums = keepsSums ? kernel.allocateZeros(this.#sumsLength * 8) : 0;
    wasm.layOutTables(this.#tables);
    wasm.clearCenters();
    kernel.f64.set(origin, this.#tables / 8);

    kernel.isNearer = (address, j, other) => {
      const row = kernel.doubles(address, width);
      const distance = this.#priced(row, j);
      const otherDistance = this.#priced(row, other);
      if (distance !== otherDistance) return distance < otherDistance;
      this.tied = true;
      return j < other;
    };
  }

  /** Loads the centres as slopes and biases. False if one has moved too far for the frame. */
  #load(): boolean {
    const { kernel, divergence } = this;
    const { origin, originGradient, rowUnit, scoreUnit } = this.#frame;
    const slopeAt = kernel.allocate(origin.length * 8);
    const slope = kernel.doubles(slopeAt, origin.length);
    kernel.free(slopeAt);
    const slopeUnit = scoreUnit / rowUnit;
    const { quadratic } = divergence;
    return this.#centers.every((center, j) => {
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
  }
}
