// How clusters of sparse rows lie among each other: all that the scores of a clustering need of its rows.
import type { Divergence } from '../../divergences/divergence.js';
import { indices } from '../math/vectors.js';
import { distanceTo, squaredDistanceTo } from './distances.js';
import { Products } from './scorer.js';
import { countOf, meansOf, pickRows, type SparseRows } from './sparse-rows.js';

/** Each row's mean distance from the rest of its cluster, and from the nearest other. NaN if there is none. */
export interface Separations {
  readonly within: Float64Array;
  readonly apart: Float64Array;
}

const separationsFor = (count: number): Separations => ({
  within: new Float64Array(count).fill(Number.NaN),
  apart: new Float64Array(count).fill(Number.NaN),
});

function squaredLength({ starts, values }: SparseRows, r: number): number {
  let total = 0;
  for (let e = starts[r]; e < starts[r + 1]; e++) total += values[e] * values[e];
  return total;
}

/** The same entries by term. In the result, a term is a row and a row is a term. */
function transposed(rows: SparseRows) {
  const starts = new Int32Array(rows.width + 1);
  for (const term of rows.terms) starts[term + 1]++;
  for (let t = 0; t < rows.width; t++) starts[t + 1] += starts[t];
  const next = starts.slice();
  const [terms, values] = [new Int32Array(rows.terms.length), new Float64Array(rows.terms.length)];
  for (let r = 0; r < countOf(rows); r++) {
    for (let e = rows.starts[r]; e < rows.starts[r + 1]; e++) {
      terms[next[rows.terms[e]]] = r;
      values[next[rows.terms[e]]++] = rows.values[e];
    }
  }
  return { starts, terms, values };
}

export class SparseGeometry {
  /** Each cluster's number of rows as its weight, and its plain mean. */
  readonly plain;
  readonly weighted;
  /** How many rows of each cluster have a weight above 0. */
  readonly members: Float64Array;

  constructor(
    readonly rows: SparseRows,
    readonly labels: Int32Array,
    readonly k: number,
    readonly divergence: Divergence,
  ) {
    const ones = new Float64Array(labels.length).fill(1);
    this.weighted = meansOf(rows, labels, k);
    this.plain = rows.weights.every((w) => w === 1)
      ? this.weighted
      : meansOf(rows, labels, k, ones);
    this.members = new Float64Array(k);
    for (let r = 0; r < labels.length; r++) if (rows.weights[r] > 0) this.members[labels[r]]++;
  }

  /** Each row's squared Euclidean distance to its cluster's plain mean. */
  squares(): Float64Array {
    const distance = squaredDistanceTo(this.plain.means);
    return Float64Array.from(this.labels, (label, r) => distance(this.rows, r, label));
  }

  /**
   * By the divergence, and with weights. The mean divergence from a cluster's rows to x is that from its
   * mean m, plus its spread about m; and D(m, x) is φ(m) − ⟨m, ∇φ(x)⟩ + terms in x alone.
   */
  divergences(): Separations {
    const { rows, labels, divergence, members } = this;
    const { weights, means } = this.weighted;
    const { quadratic } = divergence;
    const separations = separationsFor(labels.length);
    const filled = indices(this.k).filter((j) => members[j] > 0);
    if (filled.length < 2) return separations;
    const distance = distanceTo(divergence, means);
    const spreads = new Float64Array(this.k);
    rows.weights.forEach((weight, r) => {
      if (weight > 0)
        spreads[labels[r]] += (weight * distance(rows, r, labels[r])) / weights[labels[r]];
    });
    const heights = spreads.map((spread, j) => spread + divergence.phi(means[j]));

    // Under KL, the gradient at the floor is taken from every term's, which leaves it sparse.
    const slopes = rows.values.map((value) => 2 * (quadratic ?? 0) * value);
    for (let r = 0; !quadratic && r < labels.length; r++) {
      for (let e = rows.starts[r]; e < rows.starts[r + 1]; e++) {
        slopes[e] = Math.log1p(rows.values[e] / rows.floors[r]);
      }
    }
    const products = new Products(rows.width, this.k, (j) => means[j]);
    products.forEachRow(
      { ...rows, values: slopes, floors: new Float64Array(labels.length) },
      (r, dots) => {
        const own = labels[r];
        const from = (j: number) =>
          quadratic
            ? spreads[j] + distance(rows, r, j)
            : heights[j] - dots[j] - Math.log(rows.floors[r]);
        let [other, least] = [own, Infinity];
        for (const j of filled) {
          if (j !== own && heights[j] - dots[j] < least) [other, least] = [j, heights[j] - dots[j]];
        }
        const rest = weights[own] - rows.weights[r];
        if (members[own] > 1 && rest !== 0)
          separations.within[r] = (from(own) * weights[own]) / rest;
        separations.apart[r] = from(other);
      },
    );
    products.release();
    return separations;
  }

  /** By Euclidean distance to the rows of a `sample`, and without weights. It gives those of the rows that are asked for. */
  distancesTo(sample: readonly number[]): (asked: ArrayLike<number>) => Separations {
    const { rows, labels, k } = this;
    const drawn = pickRows(rows, sample);
    const byTerm = transposed(drawn);
    const lengths = Float64Array.from(sample, (r) => squaredLength(rows, r));
    const clusters = Int32Array.from(sample, (r) => labels[r]);
    const sizes = new Float64Array(k);
    for (const cluster of clusters) sizes[cluster]++;
    const isDrawn = new Set(sample);
    const [dots, sums] = [new Float64Array(sample.length), new Float64Array(k)];

    /** Smoothed rows each sum to 1, so a gap between their floors takes from that between their entries. */
    function sumDistances(r: number): void {
      const [length, floor] = [squaredLength(rows, r), rows.floors[r]];
      for (let e = rows.starts[r]; e < rows.starts[r + 1]; e++) {
        const [value, term] = [rows.values[e], rows.terms[e]];
        for (let at = byTerm.starts[term]; at < byTerm.starts[term + 1]; at++) {
          dots[byTerm.terms[at]] += value * byTerm.values[at];
        }
      }
      sums.fill(0);
      for (let s = 0; s < dots.length; s++) {
        const gap = floor - drawn.floors[s];
        const square = length + lengths[s] - 2 * dots[s] - rows.width * gap * gap;
        if (square > 0) sums[clusters[s]] += Math.sqrt(square);
        dots[s] = 0;
      }
    }

    return (asked) => {
      const { within, apart } = separationsFor(asked.length);
      for (let at = 0; at < asked.length; at++) {
        const own = labels[asked[at]];
        sumDistances(asked[at]);
        within[at] = sums[own] / (sizes[own] - Number(isDrawn.has(asked[at])));
        for (let j = 0; j < k; j++) {
          if (j !== own && sizes[j] > 0 && !(sums[j] / sizes[j] >= apart[at]))
            apart[at] = sums[j] / sizes[j];
        }
      }
      return { within, apart };
    };
  }
}
