import { type Batch, type RowShape, rowBytes } from '../kernel/block.js';

const HEADER_BYTES = 8;

/** Tells the sender that a batch has been read, so that its buffer can be filled again. */
export function releaseBuffer({ inUse }: Batch): void {
  if (inUse) Atomics.store(inUse, 0, 0);
}

type Writer = (
  values: Batch['values'],
  count: number,
) => { squares: number; weights?: Float64Array };

/**
 * Shared memory that carries batch after batch to the workers. Transferred buffers would do too,
 * but V8 counts each arrival as a new allocation, and collects garbage for it.
 */
export class BatchBuffer {
  readonly #values: Batch['values'];
  readonly #weights?: Float64Array;
  readonly #flag: Int32Array;
  #count = 0;
  #squares = 0;

  constructor(
    readonly shape: RowShape,
    readonly capacity: number,
  ) {
    const valuesAt = HEADER_BYTES + (shape.weighted ? 8 * capacity : 0);
    const buffer = new SharedArrayBuffer(valuesAt + capacity * rowBytes(shape));
    this.#flag = new Int32Array(buffer, 0, 1);
    this.#values = shape.float32
      ? new Float32Array(buffer, valuesAt)
      : new Float64Array(buffer, valuesAt);
    if (shape.weighted) this.#weights = new Float64Array(buffer, HEADER_BYTES, capacity);
  }

  get isSent(): boolean {
    return Atomics.load(this.#flag, 0) === 1;
  }

  get isFull(): boolean {
    return this.#count === this.capacity;
  }

  /** Has up to `offered` rows written in, and returns how many. */
  fill(offered: number, write: Writer): number {
    const count = Math.min(offered, this.capacity - this.#count);
    const { squares, weights } = write(
      this.#values.subarray(this.#count * this.shape.width),
      count,
    );
    if (weights) this.#weights?.set(weights, this.#count);
    this.#squares += squares;
    this.#count += count;
    return count;
  }

  send(): Batch {
    const [count, squares, { width }] = [this.#count, this.#squares, this.shape];
    this.#count = 0;
    this.#squares = 0;
    Atomics.store(this.#flag, 0, 1);
    const values = this.#values.subarray(0, count * width);
    const weights = this.#weights?.subarray(0, count);
    return { count, width, squares, values, weights, inUse: this.#flag };
  }
}
