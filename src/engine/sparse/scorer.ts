// Finds the nearest centres of sparse rows. D(x, c) is φ(x), less ⟨x, ∇φ(c)⟩, plus a constant of the
// centre. The first is the same for all centres, and the second needs only the row's own terms.
import type { Divergence } from '../../divergences/divergence.js';
import type { Points } from '../passes/passes.js';
import { distanceTo, type SparseDistance } from './distances.js';
import type { SparseRows } from './sparse-rows.js';
import { lineLength, TermTable } from './term-table.js';

/** Far more than rounding can change a score by, as a share of the largest of its parts. */
const SCORE_ERROR = 1e-10;

/** The kernel's copy of some vectors with a value for each term, to multiply rows by. */
export class Products {
  readonly #table: TermTable;
  readonly #lines: number;
  readonly #results: number;
  readonly #sums: Float64Array;

  constructor(
    width: number,
    readonly k: number,
    vectorAt: (j: number) => Float64Array,
  ) {
    this.#table = new TermTable(k);
    this.#lines = this.#table.allocateLines(width);
    this.#results = this.#table.allocateLines(this.#table.blockRows);
    const length = lineLength(k);
    const lines = this.#table.kernel.doubles(this.#lines, width * length);
    this.#sums = new Float64Array(k).map((_, j) => {
      const vector = vectorAt(j);
      let total = 0;
      for (let t = 0; t < width; t++) {
        lines[t * length + j] = vector[t];
        total += vector[t];
      }
      return total;
    });
  }

  /** Gives each row's dot product with each vector. The list is valid until the next row. */
  forEachRow(rows: SparseRows, use: (r: number, products: Float64Array) => void): void {
    const { kernel } = this.#table;
    const [sums, length] = [this.#sums, lineLength(this.k)];
    const products = new Float64Array(this.k);
    this.#table.forEachBlock(rows, this.k, (from, to) => {
      kernel.wasm.multiplySparseRows(this.#lines, this.#results);
      const results = kernel.doubles(this.#results, (to - from) * length);
      for (let r = from, at = 0; r < to; r++, at += length) {
        const floor = rows.floors[r];
        for (let j = 0; j < products.length; j++) products[j] = results[at + j] + floor * sums[j];
        use(r, products);
      }
    });
  }

  release(): void {
    this.#table.release();
  }
}

export interface Labels {
  readonly labels: Int32Array;
  readonly distances: Float64Array;
}

export class Scorer {
  readonly distance: SparseDistance;
  readonly #products: Products;
  readonly #biases: Float64Array;
  #maxSlope = 0;
  #maxBias = 0;

  constructor(divergence: Divergence, centers: Points) {
    this.distance = distanceTo(divergence, centers);
    this.#biases = new Float64Array(centers.length);
    this.#products = new Products(centers[0].length, centers.length, (j) => {
      const center = centers[j];
      const slope = divergence.gradient(center);
      let [dot, steepest] = [0, this.#maxSlope];
      for (let t = 0; t < center.length; t++) {
        dot += center[t] * slope[t];
        steepest = Math.max(steepest, Math.abs(slope[t]));
      }
      this.#biases[j] = dot - divergence.phi(center);
      this.#maxSlope = steepest;
      this.#maxBias = Math.max(this.#maxBias, Math.abs(dot), Math.abs(this.#biases[j]));
      return slope;
    });
  }

  /** Gives each row's scores: its distances to the centres, less a constant, and to within `error`. */
  forEachRow(
    rows: SparseRows,
    use: (r: number, scores: Float64Array, error: number) => void,
  ): void {
    const { starts, values, floors, width } = rows;
    const biases = this.#biases;
    this.#products.forEachRow(rows, (r, scores) => {
      for (let j = 0; j < scores.length; j++) scores[j] = biases[j] - scores[j];
      let size = width * floors[r];
      for (let e = starts[r]; e < starts[r + 1]; e++) size += Math.abs(values[e]);
      use(r, scores, SCORE_ERROR * (size * this.#maxSlope + this.#maxBias));
    });
  }

  /** Near ties go by the direct formula, and exact ones to the lower number. It tells whether there was one, and passes over a skipped row. */
  label(rows: SparseRows, { labels, distances }: Labels): boolean {
    let tied = false;
    this.forEachRow(rows, (r, scores, error) => {
      if (Number.isNaN(rows.weights[r])) return;
      let lowest = Infinity;
      for (let j = 0; j < scores.length; j++) if (scores[j] < lowest) lowest = scores[j];
      let least = Infinity;
      for (let j = 0; j < scores.length; j++) {
        if (!(scores[j] <= lowest + error)) continue;
        const distance = this.distance(rows, r, j);
        tied ||= distance === least;
        if (distance >= least) continue;
        least = distance;
        labels[r] = j;
      }
      distances[r] = least;
    });
    return tied;
  }

  release(): void {
    this.#products.release();
  }
}
