import type { Kernel, RowsArguments } from './kernel.js';

export interface RowShape {
  readonly width: number;
  /** Whether values are stored as f32, because the source's are. */
  readonly float32: boolean;
  readonly weighted: boolean;
}

/** Rows laid end to end, outside the kernel's memory. A missing value is NaN. */
export interface Batch {
  readonly count: number;
  readonly width: number;
  readonly values: Float64Array | Float32Array;
  readonly weights?: Float64Array;
  /** The sum of the squares of `values`, where it is known. */
  readonly squares?: number;
  /** Where the memory is lent by another thread: 1 until the rows have been read. */
  readonly inUse?: Int32Array;
}

export const rowBytes = ({ width, float32 }: Omit<RowShape, 'weighted'>) =>
  width * (float32 ? 4 : 8);

/** A view of an array costs about as much as copying this many values. */
const VIEW_COST = 32;
/** The hashes of rows of so many bytes are slow to make again, and add under 2% to their memory. */
const KEEPS_HASHES_FROM = 512;
type Values = Batch['values'] | Int32Array;

const FEW_VALUES = 256;
const isShared = ({ buffer }: ArrayBufferView) => buffer instanceof SharedArrayBuffer;

/** As `to.set(from, at)`, which moves only a word at a time to or from shared memory. */
export function copyValues(from: Values, to: Values, at: number): void {
  const size = from.BYTES_PER_ELEMENT;
  if (from.length > FEW_VALUES && size === to.BYTES_PER_ELEMENT && [from, to].some(isShared)) {
    const bytes = new Uint8Array(from.buffer, from.byteOffset, from.byteLength);
    Buffer.from(to.buffer, to.byteOffset + at * size, bytes.length).fill(bytes);
  } else to.set(from, at);
}

/** A run of dense rows in one kernel's memory. Passes see it as the `Rows` of ../passes/visitor.ts. */
export class Block {
  count = 0;
  readonly values: number;
  /** 0 where every weight is 1. */
  readonly weights: number;
  readonly #row: Float64Array;
  #hashes = new Int32Array();
  #shortHashes = new Uint16Array();

  constructor(
    readonly kernel: Kernel,
    readonly shape: RowShape,
    readonly capacity: number,
  ) {
    this.values = kernel.allocate(capacity * rowBytes(shape));
    this.weights = shape.weighted ? kernel.allocate(capacity * 8) : 0;
    this.#row = new Float64Array(shape.width);
  }

  /** Row r, to be read at once and not written: the next call may reuse the array. */
  row(r: number): Float64Array {
    const { width, float32 } = this.shape;
    const all = float32 ? this.kernel.f32 : this.kernel.f64;
    const start = this.values / all.BYTES_PER_ELEMENT + r * width;
    if (!float32 && width > VIEW_COST) return this.kernel.f64.subarray(start, start + width);
    const row = this.#row;
    for (let i = 0; i < width; i++) row[i] = all[start + i];
    return row;
  }

  /** A view of the rows from `from` to `to`, laid end to end. */
  rows(from: number, to: number): Batch['values'] {
    const { width, float32 } = this.shape;
    const all = float32 ? this.kernel.f32 : this.kernel.f64;
    const start = this.values / all.BYTES_PER_ELEMENT;
    return all.subarray(start + from * width, start + Math.min(to, this.count) * width);
  }

  weight(r: number): number {
    return this.weights ? this.kernel.f64[this.weights / 8 + r] : 1;
  }

  /** A view of all the weights, unless every one is 1. */
  rowWeights(): Float64Array | undefined {
    return this.weights ? this.kernel.doubles(this.weights, this.count) : undefined;
  }

  /** Appends rows laid end to end, as many as there are values. */
  append(values: Batch['values'], weights?: ArrayLike<number>): void {
    const all = this.shape.float32 ? this.kernel.f32 : this.kernel.f64;
    copyValues(values, all, this.values / all.BYTES_PER_ELEMENT + this.count * this.shape.width);
    if (weights && this.weights) this.kernel.f64.set(weights, this.weights / 8 + this.count);
    this.count += values.length / this.shape.width;
  }

  /** Appends these rows of another block of the same shape. */
  appendFrom(other: Block, picks: Int32Array): void {
    const words = rowBytes(this.shape) / 4;
    const [from, to] = [other.kernel.i32, this.kernel.i32];
    for (let p = 0; p < picks.length; p++, this.count++) {
      const start = other.values / 4 + picks[p] * words;
      const at = this.values / 4 + this.count * words;
      if (words > 2 * VIEW_COST) to.set(from.subarray(start, start + words), at);
      else for (let i = 0; i < words; i++) to[at + i] = from[start + i];
      if (this.weights) this.kernel.f64[this.weights / 8 + this.count] = other.weight(picks[p]);
    }
  }

  shortHashes(): Uint16Array {
    if (this.#shortHashes.length !== this.count) {
      const hashes = this.hashes();
      this.#shortHashes = new Uint16Array(this.count);
      for (let r = 0; r < this.count; r++) this.#shortHashes[r] = hashes[2 * r];
    }
    return this.#shortHashes;
  }

  addMoments(shift: Float64Array, powers: Float64Array): void {
    const { kernel } = this;
    const shiftAt = kernel.allocate(shift.byteLength + 8);
    const powersAt = kernel.allocate(powers.byteLength);
    kernel.f64.set(shift, shiftAt / 8);
    kernel.f64.set(powers, powersAt / 8);
    this.#withRows((...rows) => kernel.wasm.addMoments(...rows, this.weights, shiftAt, powersAt));
    powers.set(kernel.doubles(powersAt, powers.length));
    kernel.free(shiftAt);
    kernel.free(powersAt);
  }

  /** Runs one of the kernel's loops over these rows. */
  #withRows(run: (...rows: RowsArguments) => void): void {
    const { width, float32 } = this.shape;
    const scratch = this.kernel.allocate((width + 1) * 8);
    run(this.values, this.count, width, float32, scratch);
    this.kernel.free(scratch);
  }

  hashes(): Int32Array {
    if (this.#hashes.length === 2 * this.count) return this.#hashes;
    const { kernel } = this;
    const to = kernel.allocate(this.count * 8);
    this.#withRows((...rows) => kernel.wasm.hashRows(...rows, to));
    kernel.free(to);
    const hashes = kernel.i32.slice(to / 4, to / 4 + this.count * 2);
    if (rowBytes(this.shape) >= KEEPS_HASHES_FROM) this.#hashes = hashes;
    return hashes;
  }

  free(): void {
    this.kernel.free(this.values);
    this.kernel.free(this.weights);
  }
}
