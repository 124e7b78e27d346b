import type { Divergence } from '../../divergences/divergence.js';
import { type Sums, sumsLength } from '../math/sums.js';
import { sharedDoubles } from '../math/vectors.js';
import { type Block, copyValues, type RowShape } from './block.js';
import { CenterTables } from './center-tables.js';
import type { Kernel } from './kernel.js';

type Centers = readonly Float64Array[];
export type Labels = Int32Array | Uint8Array;

/** Each row's centre, and its distance by the direct formula. */
export interface Nearest {
  readonly labels: Labels;
  readonly distances: Float64Array;
}

/** The same, and each row's second nearest centre by the approximate scores. */
export interface TwoNearest extends Nearest {
  readonly runnersUp: Labels;
  readonly runnerUpDistances: Float64Array;
}

/** The bytes that vector instructions may touch past a block's last quantized row. */
const OVERRUN = 32;

/** How many sums a cluster has: one for each dimension, padding, its weight and its rows. */
export const clusterStride = (width: number): number => sumsLength(width) / 2 + 2;

/**
 * Assigns one kernel's blocks, all of one capacity, to their nearest centres. Between passes with the same number of
 * centres it keeps each row's label, bounds and quantized copy, so every block must take part in every pass.
 */
export class Assigner {
  #tables!: CenterTables;
  /** The number of centres in the last pass, or 0 if the next is to start from nothing. */
  #k = 0;
  /** Whether the centres are those of the last pass, so that its labels hold. */
  #isRepeat = false;
  #sums = 0;
  #sharedSums?: Sums;
  /** Room for the quantized rows of one block at a time, where they are not stored. */
  #sharedQuantized = 0;
  readonly #kept = new Map<Block, Record<'labels' | 'states' | 'quantized', number>>();

  constructor(
    readonly kernel: Kernel,
    readonly divergence: Divergence,
    readonly shape: RowShape,
    /** See `allowsRoughScores`. Each block must then be forgotten after each pass. */
    readonly isRough = false,
  ) {}

  /** Starts a pass. With `prices`, a row goes to the centre with the least distance plus price. */
  setCenters(centers: Centers, keepsSums = true, prices?: Float64Array): void {
    const tables = this.#tables;
    const isAlike =
      centers.length === this.#k && keepsSums === Boolean(this.#sums) && !prices === !tables.prices;
    this.#isRepeat = isAlike && !tables.replace(centers, prices);
    if (this.#isRepeat || (isAlike && tables.load())) return;

    const { kernel } = this;
    for (const block of [...this.#kept.keys()]) this.forget(block);
    for (const address of [this.#sums, this.#sharedQuantized]) kernel.free(address);
    tables?.free();
    this.#k = centers.length;
    this.#tables = new CenterTables(
      kernel,
      this.divergence,
      this.shape,
      centers,
      prices,
      this.isRough,
    );
    this.#sums = keepsSums ? kernel.allocateZeros(this.#sumsLength * 8) : 0;
    this.#sharedQuantized = 0;
  }

  /** Makes the next pass start from nothing. */
  reset(): void {
    this.#k = 0;
  }

  /** Whether a row of this pass was found equally near to two centres. */
  get tied(): boolean {
    return this.#tables.tied;
  }

  /** Labels a block, once in a pass. */
  assign(block: Block): void {
    if (this.#isRepeat && this.#kept.has(block)) return;
    this.#select(block);
    this.kernel.wasm.assign(0);
  }

  /** Labels a block. It needs two centres. */
  twoNearest(block: Block): TwoNearest {
    const { kernel } = this;
    const at = kernel.allocate((block.count + 4) * 4);
    this.#select(block);
    kernel.wasm.assign(at);
    const runnersUp = kernel.i32.slice(at / 4, at / 4 + block.count);
    const runnerUpDistances = this.#measure(block, runnersUp, at).slice();
    kernel.free(at);
    return { ...this.nearest(block), runnersUp, runnerUpDistances };
  }

  /** The labels of an assigned block. Like `nearest` and `sums`, it is a view of kernel memory. */
  labels(block: Block): Labels {
    const Kind = this.#tables.method.labelBytes === 1 ? Uint8Array : Int32Array;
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
    return this.#k * clusterStride(this.shape.width) * 2;
  }

  #select(block: Block): void {
    const { kernel } = this;
    const known = this.#kept.get(block);
    const { labelBytes, stateBytes, quantizedBytes, storesQuantized } = this.#tables.method;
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
    const { centers, copy } = this.#tables;
    const to = kernel.allocate((block.count + 3) * 8);
    kernel.free(to);
    const distances = kernel.doubles(to, block.count);
    if (divergence.quadratic) {
      this.#select(block);
      kernel.wasm.squaredDistances(copy, picksAt, divergence.quadratic, to);
      return distances;
    }
    const labels = picks ?? this.labels(block);
    for (let r = 0; r < distances.length; r++) {
      distances[r] = divergence.distance(block.row(r), centers[labels[r]]);
    }
    return distances;
  }
}
