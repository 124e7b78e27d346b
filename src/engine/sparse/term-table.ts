import { copyValues } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import { countOf, type Entries } from './sparse-rows.js';

/** Rows enter the kernel in blocks of about so many entries, and so many products. */
const BLOCK_ENTRIES = 2 ** 15;
const BLOCK_PRODUCTS = 2 ** 15;
const LANES = 8;

/** A line of a table has room for a whole number of the kernel's vectors. */
export const lineLength = (k: number): number => LANES * Math.ceil(k / LANES);

/** Room in the kernel for tables with a line for each term, and for a block of rows to multiply by them. */
export class TermTable {
  readonly kernel = Kernel.acquire();
  readonly blockRows: number;
  readonly #starts: number;
  #isReleased = false;
  #entries = { terms: 0, values: 0, capacity: 0 };

  constructor(readonly maxK: number) {
    this.blockRows = Math.ceil(BLOCK_PRODUCTS / lineLength(maxK));
    this.#starts = this.kernel.allocate(4 * (this.blockRows + 1));
  }

  /** The address of so many new lines. */
  allocateLines(count: number): number {
    return this.kernel.allocateZeros(8 * count * lineLength(this.maxK));
  }

  /** Puts one block of the rows after another in the kernel, for tables of k clusters. */
  forEachBlock(rows: Entries, k: number, use: (from: number, to: number) => void): void {
    const { kernel } = this;
    const { starts } = rows;
    for (let from = 0, to = 0; from < countOf(rows); from = to) {
      const last = Math.min(countOf(rows), from + this.blockRows);
      do to++;
      while (to < last && starts[to + 1] - starts[from] <= BLOCK_ENTRIES);
      const { terms, values } = this.#roomFor(starts[to] - starts[from]);
      kernel.i32.set(starts.subarray(from, to + 1), this.#starts / 4);
      copyValues(rows.terms.subarray(starts[from], starts[to]), kernel.i32, terms / 4);
      copyValues(rows.values.subarray(starts[from], starts[to]), kernel.f64, values / 8);
      kernel.wasm.setSparseRows(this.#starts, terms, values, to - from, lineLength(k));
      use(from, to);
    }
  }

  /** It may be called twice. */
  release(): void {
    if (!this.#isReleased) this.kernel.release();
    this.#isReleased = true;
  }

  #roomFor(entries: number) {
    if (entries > this.#entries.capacity) {
      const capacity = Math.max(BLOCK_ENTRIES, 2 * entries);
      const [terms, values] = [4, 8].map((bytes) => this.kernel.allocate(bytes * capacity));
      this.#entries = { terms, values, capacity };
    }
    return this.#entries;
  }
}
