import { concatenate, indices, sharedDoubles, sharedIntegers } from '../math/vectors.js';

/** Rows by the terms that they have. Those of row r are the entries from `starts[r]` to `starts[r + 1]`. */
export interface Entries {
  readonly starts: Int32Array;
  readonly terms: Int32Array;
  readonly values: Float64Array;
}

/** Points. Each has its `floor` at every term, and more by its entries, which are in the terms' order. */
export interface SparseRows extends Entries {
  /** The number of terms. */
  readonly width: number;
  /** They are 0, except where smoothing lifts the zeros. */
  readonly floors: Float64Array;
  readonly weights: Float64Array;
}

export const countOf = ({ starts }: Entries): number => starts.length - 1;

/** These rows in this order, in memory that threads share. */
export function pickRows(rows: SparseRows, picks: ArrayLike<number>): SparseRows {
  const starts = sharedIntegers(picks.length + 1);
  const [floors, weights] = [sharedDoubles(picks.length), sharedDoubles(picks.length)];
  for (let p = 0; p < picks.length; p++) {
    const r = picks[p];
    starts[p + 1] = starts[p] + rows.starts[r + 1] - rows.starts[r];
    floors[p] = rows.floors[r];
    weights[p] = rows.weights[r];
  }
  const terms = sharedIntegers(starts[picks.length]);
  const values = sharedDoubles(terms.length);
  for (let p = 0; p < picks.length; p++) {
    for (let to = starts[p], from = rows.starts[picks[p]]; to < starts[p + 1]; to++, from++) {
      terms[to] = rows.terms[from];
      values[to] = rows.values[from];
    }
  }
  return { width: rows.width, starts, terms, values, floors, weights };
}

/** The rows of some parts, one after another. */
export function joinRows(parts: readonly SparseRows[], width: number): SparseRows {
  const joined = (list: 'values' | 'floors' | 'weights') =>
    concatenate(parts.map((part) => part[list]));
  const [values, weights] = [joined('values'), joined('weights')];
  const [starts, terms] = [new Int32Array(weights.length + 1), new Int32Array(values.length)];
  let row = 0;
  for (const part of parts) {
    const first = starts[row];
    terms.set(part.terms, first);
    for (let r = 1; r < part.starts.length; r++) starts[++row] = first + part.starts[r];
  }
  return { width, starts, terms, values, floors: joined('floors'), weights };
}

/** At most `size` of so many rows, evenly spaced, so that equal rows keep their share. */
export const spacedPicks = (count: number, size: number): number[] =>
  indices(Math.min(count, size)).map((p) => Math.floor((p + 0.5) * Math.max(1, count / size)));

export const spacedSample = (rows: SparseRows, size: number): SparseRows =>
  countOf(rows) <= size ? rows : pickRows(rows, spacedPicks(countOf(rows), size));

/** A row with a value for every term, as a centre has. */
export function asCenter(rows: SparseRows, r: number): Float64Array {
  const center = new Float64Array(rows.width).fill(rows.floors[r]);
  for (let e = rows.starts[r]; e < rows.starts[r + 1]; e++) center[rows.terms[e]] += rows.values[e];
  return center;
}

/** Orders rows by their entries. It gives 0 only for equal points. */
export function compareRows({ starts, terms, values }: Entries, a: number, b: number): number {
  const length = starts[a + 1] - starts[a];
  let order = length - (starts[b + 1] - starts[b]);
  for (let i = 0; i < length && order === 0; i++) {
    const [first, second] = [starts[a] + i, starts[b] + i];
    order = terms[first] - terms[second] || values[first] - values[second];
  }
  return order;
}

/** The weight and the weighted mean of each of k clusters. A row with the label −1 is in none. */
export function meansOf(
  rows: SparseRows,
  labels: Int32Array,
  k: number,
  rowWeights = rows.weights,
) {
  const { starts, terms, values, floors } = rows;
  const means = indices(k).map(() => new Float64Array(rows.width));
  const [weights, floorSums] = [new Float64Array(k), new Float64Array(k)];
  for (let r = 0; r < labels.length; r++) {
    if (labels[r] < 0) continue;
    const sums = means[labels[r]];
    const weight = rowWeights[r];
    weights[labels[r]] += weight;
    floorSums[labels[r]] += weight * floors[r];
    for (let e = starts[r]; e < starts[r + 1]; e++) sums[terms[e]] += weight * values[e];
  }
  means.forEach((sums, j) => {
    const [floor, weight] = [floorSums[j], weights[j] || 1];
    for (let t = 0; t < sums.length; t++) sums[t] = (sums[t] + floor) / weight;
  });
  return { weights, means };
}
