// The principal components of sparse rows, found without making a row dense.
import type { Random } from '../../../engine/math/random.js';
import { dot, indices, normalize, sum } from '../../../engine/math/vectors.js';
import { countOf, type SparseRows } from '../../../engine/sparse/sparse-rows.js';

/** As many as the test against noise looks at. */
const COMPONENTS = 8;
const POWER_STEPS = 12;
const SHUFFLES = 3;
/** The rows must beat each shuffle by this factor, which is well beyond what shuffles differ by. */
const MARGIN = 1.1;

/** A value of a term in a row, for each entry. */
interface Matrix {
  readonly count: number;
  readonly width: number;
  readonly rows: Int32Array;
  readonly terms: Int32Array;
  readonly values: Float64Array;
}

export function matrixOf(points: SparseRows): Matrix {
  const { starts, terms, values, width } = points;
  const count = countOf(points);
  const rows = new Int32Array(starts[count]);
  for (let r = 0; r < count; r++) rows.fill(r, starts[r], starts[r + 1]);
  return { count, width, rows, terms, values };
}

/** X Xᵀ times a value for each row. */
function timesGram({ count, width, rows, terms, values }: Matrix, scores: Float64Array) {
  const [axis, next] = [new Float64Array(width), new Float64Array(count)];
  for (let e = 0; e < rows.length; e++) axis[terms[e]] += values[e] * scores[rows[e]];
  for (let e = 0; e < rows.length; e++) next[rows[e]] += values[e] * axis[terms[e]];
  return next;
}

/** For each component, every row's coordinate on it. It is power iteration, kept clear of the earlier ones. */
export function componentsOf(matrix: Matrix, random: Random): Float64Array[] {
  const { count } = matrix;
  // Keeping clear of the constant takes the rows about their mean.
  const found: Float64Array[] = [new Float64Array(count).fill(1 / Math.sqrt(count))];
  const clear = (scores: Float64Array) => {
    for (const earlier of found) {
      const overlap = dot(scores, earlier);
      for (let r = 0; r < count; r++) scores[r] -= overlap * earlier[r];
    }
    normalize(scores, 'length');
    return scores;
  };
  return indices(COMPONENTS).map(() => {
    let scores = clear(new Float64Array(count).map(random));
    // A second clearing removes what rounding leaves of the first, once the rows' rank is used up.
    for (let step = 0; step < POWER_STEPS; step++) scores = clear(clear(timesGram(matrix, scores)));
    found.push(scores);
    const length = Math.sqrt(Math.max(0, dot(scores, timesGram(matrix, scores))));
    return scores.map((score) => score * length);
  });
}

/** The rows' sum of squares about their mean. */
export function spreadOf({ count, width, rows, terms, values }: Matrix): number {
  const sums = new Float64Array(width);
  let squares = 0;
  for (let e = 0; e < rows.length; e++) {
    sums[terms[e]] += values[e];
    squares += values[e] * values[e];
  }
  return squares - dot(sums, sums) / count;
}

/** Each term's values, dealt to other rows at random, and no two to the same row. */
function shuffled(matrix: Matrix, random: Random): Matrix {
  const { count, terms } = matrix;
  const entries = new Map<number, number[]>();
  for (const e of matrix.rows.keys()) {
    if (!entries.has(terms[e])) entries.set(terms[e], []);
    entries.get(terms[e])?.push(e);
  }
  const [deck, rows] = [indices(count), matrix.rows.slice()];
  for (const ofTerm of entries.values()) {
    ofTerm.forEach((e, dealt) => {
      const pick = dealt + Math.floor(random() * (count - dealt));
      [deck[dealt], deck[pick]] = [deck[pick], deck[dealt]];
      rows[e] = deck[dealt];
    });
  }
  return { ...matrix, rows };
}

/**
 * Whether terms go together more than by chance, by parallel analysis (Horn, 1965). Without it, short rows
 * of random words would pass for groups: those that have a common word, and those that lack it.
 */
export function termsGoTogether(matrix: Matrix, components: Float64Array[], random: Random) {
  const spread = (found: Float64Array[]) => sum(found.map((scores) => dot(scores, scores)));
  // The later components hold little but noise, which would hide the first ones among few terms.
  const leading = (found: Float64Array[]) => [1, COMPONENTS].map((n) => spread(found.slice(0, n)));
  const chance = indices(SHUFFLES).map(() =>
    leading(componentsOf(shuffled(matrix, random), random)),
  );
  return leading(components).some((own, n) => chance.every((other) => own > MARGIN * other[n]));
}
