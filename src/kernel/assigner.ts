import type { Divergence } from '../divergences/divergence.js';
import { type Block, type RowShape, rowBytes } from './block.js';
import { type Frame, frameFor } from './frame.js';
import type { Kernel } from './kernel.js';
import { type Sums, sumsLength } from './sums.js';

type Centers = readonly Float64Array[];

// As in assembly/layout.ts.
const PANEL = 8;
const BATCH = 128;
const QUEUE = BATCH + 8;
const STATE_WORDS = 3;

/** Rows' bounds take at most this share of the rows' own memory. */
const BOUNDS_SHARE = 0.1;
/** Centres whose scores outgrow the frame by this much need a new one. */
const FRAME_REACH = 8;
/** The share of all screening above which a pass's bounds count as saving little. */
const REGROUP_SHARE = 0.6;
const MIN_GROUPS_TO_SORT = 5;

/** The memory that a resident row takes, with its weight and its state. */
export function residentBytes(shape: RowShape): number {
  return rowBytes(shape) * (1 + BOUNDS_SHARE) + (STATE_WORDS + 1) * 4 + (shape.weighted ? 8 : 0);
}

/** How many sums a cluster has: one for each dimension, padding, its weight and its rows. */
export const clusterStride = (width: number): number => sumsLength(width) / 2 + 2;

/**
 * Assigns the blocks of one kernel to their nearest centres. Between passes with the same number of
 * centres it keeps each row's label and bounds, so every block must take part in every pass.
 */
export class Assigner {
  /** Whether a row of this pass was found equally near to two centres. */
  tied = false;

  #centers: Centers = [];
  /** The cluster at each of the kernel's places. */
  #order: number[] = [];
  #bounded = false;
  /** What the bounds left to do in this pass. */
  #work = { rows: 0, screened: 0 };
  #frame?: Frame;
  #groups = 0;
  #slope = 0;
  #sums = 0;
  #allocations: number[] = [];
  readonly #states = new Map<Block, number>();

  constructor(
    readonly kernel: Kernel,
    readonly divergence: Divergence,
    readonly shape: RowShape,
    readonly keepsSums = true,
  ) {}

  /** Starts a pass. */
  aim(centers: Centers): void {
    const previous = this.#centers;
    const resized = centers.length !== previous.length;
    this.#centers = centers;
    this.tied = false;
    if (resized) this.#order = centers.map((_, cluster) => cluster);
    this.#bounded = resized || !this.#regroup(previous);
    this.#work = { rows: 0, screened: 0 };
    if (resized || !this.#load()) {
      this.#lay(frameFor(this.divergence, centers));
      this.#load();
    }
  }

  /** Makes the next pass start from nothing. */
  reset(): void {
    this.#centers = [];
  }

  /** Labels a block, once in a pass. `seconds` is where to write each row's runner-up. */
  assign(block: Block, seconds = 0): void {
    const known = this.#states.get(block);
    const states = known ?? this.kernel.allocate(block.capacity * this.#stateWords * 4);
    this.#states.set(block, states);
    const { values, count, weights } = block;
    const bounded = Boolean(known) && this.#bounded && !seconds;
    const screened = this.kernel.wasm.assign(
      values,
      count,
      weights,
      states,
      !known,
      bounded,
      seconds,
    );
    if (!bounded) return;
    this.#work.rows += count;
    this.#work.screened += screened;
  }

  labels(block: Block): Int32Array {
    const labels = new Int32Array(block.count);
    const start = (this.#states.get(block) as number) / 4;
    const { i32 } = this.kernel;
    const stride = this.#stateWords;
    for (let r = 0; r < labels.length; r++) labels[r] = i32[start + r * stride];
    return labels;
  }

  /** Drops the state of a block that is about to hold other rows. Its sums stay. */
  forget(block: Block): void {
    this.kernel.free(this.#states.get(block) ?? 0);
    this.#states.delete(block);
  }

  /** Every cluster's sums, `clusterStride` of them each. A view of the kernel's memory. */
  sums(): Sums {
    return this.kernel.doubles(this.#sums, this.#sumsLength);
  }

  get #stateWords(): number {
    return STATE_WORDS + this.#groups;
  }

  get #sumsLength(): number {
    return this.#centers.length * clusterStride(this.shape.width) * 2;
  }

  /**
   * One fast centre loosens the bound of its whole group. So while the bounds save little anyway,
   * they are given up, and centres that move alike are put together.
   */
  #regroup(previous: Centers): boolean {
    const { rows, screened } = this.#work;
    if (this.#groups < MIN_GROUPS_TO_SORT || screened <= REGROUP_SHARE * rows * this.#groups)
      return false;
    const moves = this.#centers.map((center, j) => this.divergence.distance(center, previous[j]));
    this.#order.sort((a, b) => moves[a] - moves[b]);
    return true;
  }

  /** Lays out the tables for a new frame, with no row assigned. */
  #lay(frame: Frame): void {
    const { kernel, divergence } = this;
    const { width, narrow } = this.shape;
    for (const address of [...this.#allocations, ...this.#states.values()]) kernel.free(address);
    this.#states.clear();
    this.#allocations = [];
    const allocate = (bytes: number) => {
      this.#allocations.push(kernel.allocateZeros(bytes));
      return this.#allocations.at(-1) as number;
    };

    const k = this.#centers.length;
    const panels = Math.ceil(k / PANEL);
    const affordable = Math.max(1, Math.floor((rowBytes(this.shape) * BOUNDS_SHARE) / 4));
    const groupSize = PANEL * Math.ceil(panels / affordable);
    const groups = Math.ceil(k / groupSize);
    const padded = 8 * Math.ceil(width / 8);
    const origin = allocate(padded * 8);
    kernel.f64.set(frame.origin, origin / 8);
    this.#frame = frame;
    this.#groups = groups;
    this.#slope = allocate(width * 8);
    this.#sums = this.keepsSums ? allocate(this.#sumsLength * 8) : 0;

    kernel.wasm.setShape(
      width,
      narrow,
      k,
      groups,
      groupSize,
      frame.rowUnit,
      frame.noise,
      frame.squaredUnit,
    );
    kernel.wasm.setTables(
      origin,
      allocate(k * width * 8),
      allocate(k * 8),
      allocate(panels * PANEL * padded * 2),
      allocate(8 * groups * groupSize * 4),
      this.#sums,
    );
    kernel.wasm.setWorkspace(
      allocate(BATCH * padded * 2),
      allocate(BATCH * groups * groupSize * 4),
      allocate(groups * QUEUE * 4),
      allocate(BATCH * 4),
      allocate(padded * 8),
    );
    kernel.wasm.finishCenters();
    kernel.isNearer = (address, j, rival) => {
      const row = kernel.doubles(address, width);
      const [cluster, other] = [this.#order[j], this.#order[rival]];
      const distance = divergence.distance(row, this.#centers[cluster]);
      const otherDistance = divergence.distance(row, this.#centers[other]);
      if (distance !== otherDistance) return distance < otherDistance;
      this.tied = true;
      return cluster < other;
    };
  }

  /** Loads the centres, unless they have left the frame. */
  #load(): boolean {
    const { origin, originGradient, rowUnit, scoreUnit } = this.#frame as Frame;
    const slope = this.kernel.doubles(this.#slope, origin.length);
    const slopeUnit = scoreUnit / rowUnit;
    return this.#order.every((cluster, j) => {
      const center = this.#centers[cluster];
      const gradient = this.divergence.gradient(center);
      const bias = this.divergence.distance(origin, center) * scoreUnit;
      let squared = bias * bias;
      for (let i = 0; i < slope.length; i++) {
        slope[i] = (gradient[i] - originGradient[i]) * slopeUnit;
        squared += slope[i] * slope[i];
      }
      if (!(squared < FRAME_REACH ** 2)) return false;
      this.kernel.wasm.loadCenter(j, cluster, this.#slope, bias);
      return true;
    });
  }
}
