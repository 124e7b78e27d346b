// The search for clusters of sparse rows. Lloyd's algorithm sticks on them at once, since each row pulls
// its own centre towards it. Moving one row at a time does not.
import { SPARSE_DIVERGENCES } from '../../model/terms/settings.js';
import { indices, sum } from '../math/vectors.js';
import { countOf, type SparseRows } from './sparse-rows.js';
import { lineLength, TermTable } from './term-table.js';

/** Passes end once one saves less than this share of the cost. */
const MIN_SAVING = 1e-4;
const MAX_PASSES = 30;
/** The passes with all the clusters that a search starts with, and then with each smaller number. */
const FIRST_PASSES = 6;
const LATER_PASSES = 2;

const timesLog = (value: number) => (value > 0 ? value * Math.log(value) : 0);

/** Rows in clusters, whose sums the kernel keeps as they move. All the weights must be above 0. */
export class Moves {
  readonly #table: TermTable;
  readonly #weights: Float64Array;
  readonly #runnersUp: Int32Array;
  readonly #at;
  /** The part of the cost that no move changes. */
  readonly #rowsCost: number;

  /** `labels` are changed in place. A row with the label −1 gets its cluster in the first pass. */
  constructor(
    readonly rows: SparseRows,
    readonly divergence: string,
    readonly labels: Int32Array,
    private k: number,
  ) {
    const table = new TermTable(k);
    const [weights, labelsAt, runnersUp] = [8, 4, 4].map((bytes) =>
      table.kernel.allocate(bytes * table.blockRows),
    );
    const sums = table.allocateLines(rows.width);
    const logarithms = divergence === 'kl' ? table.allocateLines(rows.width) : 0;
    const lines = table.allocateLines(6);
    this.#at = { weights, labels: labelsAt, runnersUp, sums, logarithms, lines };
    this.#table = table;
    const mean = sum(rows.weights) / countOf(rows);
    this.#weights = rows.weights.map((weight) => weight / mean);
    this.#runnersUp = new Int32Array(labels.length);
    this.#rowsCost =
      divergence === 'cosine'
        ? 0
        : this.#sumOverRows(divergence === 'kl' ? timesLog : (value) => value * value);
    this.#addUp();
  }

  /** The cost, in mean weights, with each centre at its cluster's mean and with no smoothing. */
  cost(): number {
    const [weights, squares] = [this.#line(0), this.#line(1)];
    if (this.divergence === 'cosine') return sum(weights) - sum(squares.map(Math.sqrt));
    if (this.divergence !== 'kl') {
      return this.#rowsCost - sum(squares.map((square, j) => square / (weights[j] || 1)));
    }
    const sums = this.#sums();
    let cost = this.#rowsCost + sum(weights.map(timesLog));
    for (let i = 0; i < sums.length; i++) cost -= timesLog(sums[i]);
    return cost;
  }

  /** Passes over the rows, until another would not pay. */
  settle(maxPasses = MAX_PASSES, minSaving = MIN_SAVING): void {
    let enough: number | undefined;
    for (let pass = 0; pass < maxPasses; pass++) {
      const saved = this.#pass();
      enough ??= minSaving && minSaving * Math.max(0, this.cost());
      if (saved <= enough) return;
    }
  }

  /**
   * Ends with k clusters. A search that starts with more than it needs, and drops those of least use a
   * few at a time, seldom leaves two topics in one cluster (as in Fritzke's breathing k-means).
   */
  shrinkTo(k: number): void {
    for (let passes = FIRST_PASSES; this.k > k; passes = LATER_PASSES) {
      this.settle(passes);
      this.#drop(Math.ceil((this.k - k) / 2));
    }
    this.settle();
  }

  release(): void {
    this.#table.release();
  }

  #pass(): number {
    const { kernel } = this.#table;
    const { weights, labels, runnersUp } = this.#at;
    let saved = 0;
    this.#line(2).fill(0);
    this.#table.forEachBlock(this.rows, this.k, (from, to) => {
      const integers = (at: number) => kernel.i32.subarray(at / 4, at / 4 + to - from);
      kernel.f64.set(this.#weights.subarray(from, to), weights / 8);
      integers(labels).set(this.labels.subarray(from, to));
      saved += kernel.wasm.moveSparseRows(weights, labels, runnersUp);
      this.labels.set(integers(labels), from);
      this.#runnersUp.set(integers(runnersUp), from);
    });
    return saved;
  }

  /** Two halves of one topic each lose little without the other, so the one that takes over is spared. */
  #drop(count: number): void {
    const losses = this.#line(2);
    const heirs = indices(this.k).map(() => new Map<number, number>());
    this.labels.forEach((label, r) => {
      const heir = this.#runnersUp[r];
      heirs[label].set(heir, (heirs[label].get(heir) ?? 0) + this.#weights[r]);
    });
    const [dropped, spared] = [new Set<number>(), new Set<number>()];
    for (const j of indices(this.k).sort((a, b) => losses[a] - losses[b])) {
      if (dropped.size === count || spared.has(j)) continue;
      dropped.add(j);
      spared.add([...heirs[j]].reduce((a, b) => (b[1] > a[1] ? b : a), [j, 0])[0]);
    }
    let kept = 0;
    const numbers = indices(this.k).map((j) => (dropped.has(j) ? -1 : kept++));
    for (let r = 0; r < this.labels.length; r++) this.labels[r] = numbers[this.labels[r]];
    this.k = kept;
    this.#addUp();
  }

  /** Fills the kernel's tables from the labels. */
  #addUp(): void {
    const { starts, terms, values } = this.rows;
    const { kernel } = this.#table;
    const length = lineLength(this.k);
    const sums = this.#sums().fill(0);
    const [weights, squares] = [this.#line(0).fill(0), this.#line(1).fill(0)];
    for (let r = 0; r < this.labels.length; r++) {
      const label = this.labels[r];
      const weight = this.#weights[r];
      if (label < 0) continue;
      let square = 0;
      for (let e = starts[r]; e < starts[r + 1]; e++) {
        const added = weight * values[e];
        square += added * (2 * sums[terms[e] * length + label] + added);
        sums[terms[e] * length + label] += added;
      }
      weights[label] += weight;
      squares[label] += square;
    }
    // Laplace's rule: each term counts as seen once more, with the mean value of an entry.
    const offset = countOf(this.rows) / values.length;
    const { logarithms, lines } = this.#at;
    if (logarithms) {
      const table = kernel.doubles(logarithms, sums.length).fill(Math.log(offset));
      for (let i = 0; i < sums.length; i++) if (sums[i] > 0) table[i] = Math.log(sums[i] + offset);
    }
    const kind = SPARSE_DIVERGENCES.indexOf(this.divergence);
    kernel.wasm.setClusters(kind, this.k, this.#at.sums, logarithms, offset, lines, length);
  }

  #sumOverRows(term: (value: number) => number): number {
    const { starts, values } = this.rows;
    let total = 0;
    for (let r = 0; r < this.#weights.length; r++) {
      for (let e = starts[r]; e < starts[r + 1]; e++) total += this.#weights[r] * term(values[e]);
    }
    return total;
  }

  #sums(): Float64Array {
    return this.#table.kernel.doubles(this.#at.sums, this.rows.width * lineLength(this.k));
  }

  /** One of the lines that the kernel's `setClusters` describes. */
  #line(place: number): Float64Array {
    return this.#table.kernel.doubles(this.#at.lines + 8 * place * lineLength(this.k), this.k);
  }
}
