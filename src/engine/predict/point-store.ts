import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KMeansError, messageOf } from '../../model/errors.js';

export interface StoredPoint {
  readonly group: number;
  readonly cluster: number;
  /** NaN if it is missing. */
  readonly weight: number;
  readonly x: Float64Array;
}

/** The group, the cluster, the weight and the point's length come before its values. */
const HEAD = 4;
const PAGE_VALUES = 2 ** 15;

/** The file has no name once it is open, so it goes with the process. */
function openNameless(): number {
  const path = join(tmpdir(), `duckdb-kmeans-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}

/** Keeps labelled points for later passes: in memory up to a budget, and past it in a temporary file. */
export class PointStore {
  readonly #stride: number;
  readonly #pageRows: number;
  readonly #mostPages: number;
  #pages: Float64Array[] = [];
  /** The page that is being filled, which follows those in memory and those in the file. */
  #last: Float64Array;
  #count = 0;
  #file?: number;

  constructor(maxWidth: number, budget: number) {
    this.#stride = HEAD + maxWidth;
    this.#pageRows = Math.ceil(PAGE_VALUES / this.#stride);
    this.#last = new Float64Array(this.#pageRows * this.#stride);
    this.#mostPages = budget / this.#last.byteLength;
  }

  /** Returns the point's number. */
  add({ group, cluster, weight, x }: StoredPoint): number {
    const [page, at] = [this.#last, (this.#count % this.#pageRows) * this.#stride];
    page[at] = group;
    page[at + 1] = cluster;
    page[at + 2] = weight;
    page[at + 3] = x.length;
    page.set(x, at + HEAD);
    if (++this.#count % this.#pageRows === 0) {
      if (this.#pages.length < this.#mostPages) this.#pages.push(page);
      else this.#spill(page);
      this.#last = new Float64Array(page.length);
    }
    return this.#count - 1;
  }

  at(number: number): StoredPoint {
    const p = Math.floor(number / this.#pageRows);
    const page = p === Math.floor(this.#count / this.#pageRows) ? this.#last : this.#pages[p];
    const [values, at] = page
      ? [page, (number % this.#pageRows) * this.#stride]
      : [this.#readBack(number), 0];
    const x = values.subarray(at + HEAD, at + HEAD + values[at + 3]);
    return { group: values[at], cluster: values[at + 1], weight: values[at + 2], x };
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
    this.#pages = [];
  }

  #spill(page: Float64Array): void {
    try {
      this.#file ??= openNameless();
      writeFileSync(this.#file, page);
    } catch (cause) {
      throw new KMeansError(
        `the rows pass half of memory_limit, and ${tmpdir()} cannot take the rest (${messageOf(cause)}): raise the limit, or set TMPDIR`,
        { cause },
      );
    }
  }

  #readBack(number: number): Float64Array {
    const record = new Float64Array(this.#stride);
    const place = number - this.#pages.length * this.#pageRows;
    readSync(this.#file as number, record, 0, record.byteLength, place * record.byteLength);
    return record;
  }
}
