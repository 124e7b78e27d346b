import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { dot } from '../math/vectors.js';
import { Kernel } from './kernel.js';
import { native } from './native.js';

const PANEL = 8;
/** The native tile takes so many points at once, and may read and write past the last. */
const TILE_POINTS = 6;
/** Each panel of vectors is used for so many points while it is in cache. */
const RUN_POINTS = 8 * TILE_POINTS;

function subtract(a: Float64Array, b: Float64Array, to: Float64Array, at: number): void {
  for (let i = 0, start = at | 0; i < a.length; i++) to[start + i] = a[i] - b[i];
}

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  const gaps = new Float64Array(a.length);
  subtract(a, b, gaps, 0);
  return gaps;
}

/** Multiplies points by each of some vectors, in f64. The last digits depend on the processor. */
export class AllProducts {
  readonly #width: number;
  readonly #padded: number;
  readonly #panels: Float64Array;

  constructor(size: number, width: number, vectorAt: (j: number) => Float64Array) {
    this.#width = width;
    this.#padded = PANEL * Math.ceil(size / PANEL);
    this.#panels = new Float64Array(this.#padded * width);
    for (let j = 0; j < size; j++) {
      const [vector, lane] = [vectorAt(j), (j - (j % PANEL)) * width + (j % PANEL)];
      for (let i = 0; i < width; i++) this.#panels[lane + PANEL * i] = vector[i];
    }
  }

  /**
   * Visits each point's products, and the point less the `origin`, which is what was multiplied.
   * Both are views of the kernel's memory, and valid only during the visit.
   */
  forEach(
    points: readonly Float64Array[],
    origin: Float64Array,
    visit: (p: number, products: Float64Array, shifted: Float64Array) => void,
    given?: Kernel,
  ): void {
    const [kernel, width, size] = [given ?? Kernel.acquire(), this.#width, this.#padded];
    const room = Math.min(RUN_POINTS, points.length + TILE_POINTS);
    const [panels, run, to] = [size * width, room * width, room * size].map((length) =>
      kernel.allocate(8 * length),
    );
    const { f64 } = kernel;
    const { multiplyDoubles } = native();
    f64.set(this.#panels, panels / 8);
    for (let from = 0; from < points.length; from += RUN_POINTS) {
      const count = Math.min(RUN_POINTS, points.length - from);
      for (let p = 0; p < count; p++) subtract(points[from + p], origin, f64, run / 8 + p * width);
      const args = [run, count, width, panels, size, to] as const;
      if (multiplyDoubles && count > 2) multiplyDoubles(f64.buffer as ArrayBuffer, ...args);
      else kernel.wasm.productsWithAll(...args);
      for (let p = 0; p < count; p++) {
        const shifted = kernel.doubles(run + 8 * p * width, width);
        visit(from + p, kernel.doubles(to + 8 * p * size, size), shifted);
      }
    }
    if (!given) kernel.release();
  }
}

/** A squared distance below this share of the two squared lengths has lost too many digits. */
const LEAST_SHARE = 1e-7;
const MEDIAN_OF = 31;

/** A point amid the others, which a few wild ones do not move. */
function middleOf(points: readonly Float64Array[]): Float64Array {
  const some = new Float64Array(Math.min(MEDIAN_OF, points.length));
  return points[0].map((_, i) => {
    for (let s = 0; s < some.length; s++) {
      some[s] = points[Math.floor((s * points.length) / some.length)][i];
    }
    return some.sort()[some.length >> 1];
  });
}

/** Adds up the Euclidean distances from a point to the members of each of some sets of points. */
export class DistanceSums {
  readonly #members: readonly Float64Array[];
  readonly #sizes: readonly number[];
  readonly #origin: Float64Array;
  readonly #squares: Float64Array;
  readonly #products: AllProducts;

  constructor(sets: readonly Float64Array[][]) {
    const members = sets.flat();
    this.#members = members;
    this.#sizes = sets.map(({ length }) => length);
    this.#origin = middleOf(members);
    this.#squares = new Float64Array(members.length);
    this.#products = new AllProducts(members.length, this.#origin.length, (j) => {
      const shifted = difference(members[j], this.#origin);
      this.#squares[j] = dot(shifted, shifted);
      return shifted;
    });
  }

  /** Visits each point's sum for each set. */
  forEach(points: readonly Float64Array[], visit: (p: number, sums: Float64Array) => void): void {
    const kernel = Kernel.acquire();
    const squaresAt = kernel.allocate(this.#squares.byteLength);
    kernel.f64.set(this.#squares, squaresAt / 8);
    const [sizes, sums] = [this.#sizes, new Float64Array(this.#sizes.length)];
    const addUp = (p: number, products: Float64Array, shifted: Float64Array) => {
      const square = dot(shifted, shifted);
      for (let s = 0, from = 0; s < sizes.length; from += sizes[s++]) {
        const [productsAt, at] = [products.byteOffset + 8 * from, squaresAt + 8 * from];
        const sum = kernel.wasm.sumOfDistances(productsAt, at, sizes[s], square, LEAST_SHARE);
        sums[s] = sum >= 0 ? sum : this.#carefulSum(points[p], square, products, from, sizes[s]);
      }
      visit(p, sums);
    };
    this.#products.forEach(points, this.#origin, addUp, kernel);
    kernel.release();
  }

  /** Measures the pairs that are too near for their product by the direct formula. */
  #carefulSum(x: Float64Array, square: number, products: Float64Array, from: number, size: number) {
    let sum = 0;
    for (let j = from; j < from + size; j++) {
      const both = square + this.#squares[j];
      const gap = both - 2 * products[j];
      const isNear = gap < both * LEAST_SHARE;
      sum += Math.sqrt(isNear ? squaredEuclidean.distance(x, this.#members[j]) : gap);
    }
    return sum;
  }
}
