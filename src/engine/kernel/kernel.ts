import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { KMeansError } from '../../model/errors.js';
import { type NativeFunction, native } from './native.js';

type Address = number;
type Flag = boolean;

/** The functions of src/engine/kernel/assembly, which documents them. */
interface Exports {
  memory: WebAssembly.Memory;
  setShape(
    width: number,
    float32: Flag,
    k: number,
    groups: number,
    labelBytes: number,
    roughError: number,
  ): void;
  setUnits(rowUnit: number, noise: number, squaredUnit: number): void;
  layOutTables(start: Address): Address;
  useNativeTile(): void;
  clearCenters(): void;
  loadCenter(j: number, slope: Address, bias: number): void;
  quadraticSlope(center: Address, factor: number, slope: Address): number;
  addAlongAxes(means: Address, axes: Address, sums: Address): void;
  finishCenters(): void;
  setBlock(
    rows: Address,
    count: number,
    weights: Address,
    labels: Address,
    states: Address,
    quantized: Address,
    isQuantized: Flag,
    isFirstPass: Flag,
    sums: Address,
  ): void;
  assign(runnersUp: Address): void;
  squaredDistances(centers: Address, picks: Address, factor: number, to: Address): void;
  distancesToAll(
    points: Address,
    count: number,
    length: number,
    centers: Address,
    size: number,
    factor: number,
    to: Address,
  ): void;
  productsWithAll(
    points: Address,
    count: number,
    length: number,
    vectors: Address,
    size: number,
    to: Address,
  ): void;
  sumOfDistances(
    products: Address,
    squares: Address,
    count: number,
    square: number,
    least: number,
  ): number;
  placeColumns(
    from: Address,
    count: number,
    four: Flag,
    float32: Flag,
    to: Address,
    width: number,
  ): void;
  sumOfSquares(values: Address, count: number, float32: Flag): number;
  addScaled(sums: Address, row: Address, width: number, factor: number): void;
  addMoments(...args: [...RowsArguments, weights: Address, shift: Address, to: Address]): void;
  hashRows(...args: [...RowsArguments, hashes: Address]): void;
  setSparseRows(
    starts: Address,
    terms: Address,
    values: Address,
    rows: number,
    lineLength: number,
  ): void;
  multiplySparseRows(table: Address, to: Address): void;
  setClusters(
    divergence: number,
    k: number,
    sums: Address,
    logarithms: Address,
    offset: number,
    lines: Address,
    lineLength: number,
  ): void;
  moveSparseRows(weights: Address, labels: Address, runnersUp: Address): number;
}

export type RowsArguments = [
  rows: Address,
  count: number,
  width: number,
  float32: Flag,
  scratch: Address,
];

const NO_ADDRESSES =
  'the kernel could not reserve its memory. Under ulimit -v, set NODE_OPTIONS=--disable-wasm-trap-handler before Node starts';

const PAGE = 65_536;
const MAX_PAGES = 65_536;
/** Vector loads read a little past the end of a row. */
const GUARD = 256;
/** Address 0 means "none", and the compiler takes those below this one to be unused. */
const BOTTOM = 1024;
/** A kernel that has grown past this is left to the garbage collector, not kept for reuse. */
const KEEP_BYTES = 32 * 2 ** 20;

let compiled: WebAssembly.Module | undefined;
const idle: Kernel[] = [];

function instantiate(imports: WebAssembly.Imports): Exports {
  compiled ??= new WebAssembly.Module(
    readFileSync(createRequire(import.meta.url).resolve('#dist/kernel/kernel.wasm')),
  );
  try {
    return new WebAssembly.Instance(compiled, imports).exports as unknown as Exports;
  } catch (cause) {
    throw cause instanceof RangeError ? new KMeansError(NO_ADDRESSES, { cause }) : cause;
  }
}

/** A memory smaller than this would waste much of a huge page. */
const HUGE_PAGES_FROM = 4 * 2 ** 20;

/** Sizes are rounded up by at most a sixteenth, so that freed room is likely to fit another. */
function sizeClass(bytes: number): number {
  const step = Math.max(GUARD, 2 ** (Math.ceil(Math.log2(bytes)) - 5));
  return step * Math.max(1, Math.ceil(bytes / step));
}

/** One instance of the SIMD kernel, and the allocator of its memory of at most 4 GB. */
export class Kernel {
  readonly wasm: Exports;
  /** Views of the whole memory. An allocation may replace them, so never keep one across it. */
  f64!: Float64Array;
  f32!: Float32Array;
  i32!: Int32Array;
  /** The bytes allocated and not freed. */
  used = 0;
  isNearer: (row: Address, j: number, other: number) => boolean = () => false;

  #buffer!: ArrayBuffer;
  #top = BOTTOM;
  /** Memory from here up has never been handed out, so it holds zeros and is not yet resident. */
  #untouched = BOTTOM;
  readonly #sizes = new Map<Address, number>();
  readonly #spare = new Map<number, Address[]>();

  static acquire(): Kernel {
    return idle.pop() ?? new Kernel();
  }

  private constructor() {
    const isNearer = (row: Address, j: number, other: number) => this.isNearer(row >>> 0, j, other);
    const { multiply, multiplyListed } = native();
    const inMemory =
      (run?: NativeFunction) =>
      (...args: number[]) =>
        run?.(this.#buffer, ...args);
    const products = { multiply: inMemory(multiply), multiplyListed: inMemory(multiplyListed) };
    this.wasm = instantiate({ rescoring: { isNearer }, products });
    if (multiply) this.wasm.useNativeTile();
    this.#reserve(PAGE);
  }

  /** The memory is not zeroed. */
  allocate(bytes: number): Address {
    const size = sizeClass(bytes);
    let address = this.#spare.get(size)?.pop();
    if (address === undefined) {
      address = this.#top;
      this.#top += size;
      this.#untouched = Math.max(this.#untouched, this.#top);
      if (this.#top + GUARD > this.f64.byteLength) this.#reserve(this.#top + GUARD);
    }
    this.#sizes.set(address, size);
    this.used += size;
    return address;
  }

  allocateZeros(bytes: number): Address {
    const untouched = this.#untouched;
    const address = this.allocate(bytes);
    if (address < untouched) this.i32.fill(0, address / 4, address / 4 + Math.ceil(bytes / 4));
    return address;
  }

  free(address: Address): void {
    const size = this.#sizes.get(address);
    if (size === undefined) return;
    this.#sizes.delete(address);
    this.used -= size;
    const spare = this.#spare.get(size);
    if (spare) spare.push(address);
    else this.#spare.set(size, [address]);
  }

  doubles(address: Address, length: number): Float64Array {
    return this.f64.subarray(address / 8, address / 8 + length);
  }

  /** Frees everything. The kernel must not be used again. */
  release(): void {
    this.#top = BOTTOM;
    this.used = 0;
    this.#sizes.clear();
    this.#spare.clear();
    this.isNearer = () => false;
    if (this.#untouched <= KEEP_BYTES && idle.length < 4) idle.push(this);
  }

  #reserve(bytes: number): void {
    const { memory } = this.wasm;
    const pages = memory.buffer.byteLength / PAGE;
    // V8 counts a memory that has grown as a new one, and collects garbage for it. So it grows seldom.
    const ample = Math.min(8 * pages, pages + MAX_PAGES / 8, MAX_PAGES);
    memory.grow(Math.max(Math.ceil(bytes / PAGE), ample) - pages);
    this.#buffer = memory.buffer;
    native().useHugePages?.(memory.buffer, HUGE_PAGES_FROM);
    this.f64 = new Float64Array(memory.buffer);
    this.f32 = new Float32Array(memory.buffer);
    this.i32 = new Int32Array(memory.buffer);
  }
}
