// Squared Euclidean distances by the direct formula, equal to a plain f64 loop's in every bit.
import { count, labelOf, storedRow } from './block';
import { storedPair } from './rows';
import { float32Rows, width } from './shape';

function centerOf(centers: usize, picks: usize, r: i32): usize {
  return centers + <usize>(picks ? load<i32>(picks + r * 4) : labelOf(r)) * width * 8;
}

function squaredGaps<Value>(row: usize, center: usize, i: i32): v128 {
  const gaps = f64x2.sub(storedPair<Value>(row + i * sizeof<Value>()), v128.load(center + i * 8));
  return f64x2.mul(gaps, gaps);
}

/** Adds the first lanes of two rows' squares, and then unless the rows have ended, the second lanes. */
function addInOrder(sums: v128, a: v128, b: v128, hasSecond: bool): v128 {
  const first = f64x2.add(sums, f64x2.shuffle(a, b, 0, 2));
  return hasSecond ? f64x2.add(first, f64x2.shuffle(a, b, 1, 3)) : first;
}

/** One row to a lane, so that each is summed in the order of a plain loop, and four so that sums overlap. */
function measure<Value>(centers: usize, picks: usize, factor: f64, to: usize): void {
  for (let r = 0, end = width, last = count - 1; r <= last; r += 4) {
    const rowA = storedRow<Value>(r);
    const rowB = storedRow<Value>(min(r + 1, last));
    const rowC = storedRow<Value>(min(r + 2, last));
    const rowD = storedRow<Value>(min(r + 3, last));
    const centerA = centerOf(centers, picks, r);
    const centerB = centerOf(centers, picks, min(r + 1, last));
    const centerC = centerOf(centers, picks, min(r + 2, last));
    const centerD = centerOf(centers, picks, min(r + 3, last));
    let ab = f64x2.splat(0);
    let cd = ab;
    let i = 0;
    do {
      const hasSecond = i + 1 < end;
      ab = addInOrder(
        ab,
        squaredGaps<Value>(rowA, centerA, i),
        squaredGaps<Value>(rowB, centerB, i),
        hasSecond,
      );
      cd = addInOrder(
        cd,
        squaredGaps<Value>(rowC, centerC, i),
        squaredGaps<Value>(rowD, centerD, i),
        hasSecond,
      );
      i += 2;
    } while (i < end);
    v128.store(to + r * 8, f64x2.mul(ab, f64x2.splat(factor)));
    v128.store(to + r * 8, f64x2.mul(cd, f64x2.splat(factor)), 16);
  }
}

/**
 * Writes `factor` × ‖row − centre‖² for each row of the block. The centre is one of `centers`
 * (f64[k][width]): the row's own, or the one that `picks` (i32[count]) names.
 */
export function squaredDistances(centers: usize, picks: usize, factor: f64, to: usize): void {
  if (float32Rows) measure<f32>(centers, picks, factor, to);
  else measure<f64>(centers, picks, factor, to);
}

function withSquare(sums: v128, value: v128, centers: usize): v128 {
  const gaps = f64x2.sub(value, v128.load(centers));
  return f64x2.add(sums, f64x2.mul(gaps, gaps));
}

function distancesFrom(
  point: usize,
  length: i32,
  centers: usize,
  size: i32,
  factor: f64,
  to: usize,
): void {
  const factors = f64x2.splat(factor);
  const pointEnd = point + length * 8;
  const end = to + size * 8;
  do {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let at = point;
    do {
      const value = v128.load64_splat(at);
      a = withSquare(a, value, centers);
      b = withSquare(b, value, centers + 16);
      c = withSquare(c, value, centers + 32);
      d = withSquare(d, value, centers + 48);
      centers += 64;
      at += 8;
    } while (at < pointEnd);
    v128.store(to, f64x2.mul(a, factors));
    v128.store(to, f64x2.mul(b, factors), 16);
    v128.store(to, f64x2.mul(c, factors), 32);
    v128.store(to, f64x2.mul(d, factors), 48);
    to += 64;
  } while (to < end);
}

/**
 * Writes `factor` × ‖point − centre‖² for each of the points and each of the `size` centres, which
 * are f64[size / 8][length][8]. It writes up to seven values past the end.
 */
export function distancesToAll(
  points: usize,
  pointCount: i32,
  length: i32,
  centers: usize,
  size: i32,
  factor: f64,
  to: usize,
): void {
  for (let p = 0; p < pointCount; p++) {
    distancesFrom(points + p * length * 8, length, centers, size, factor, to + p * size * 8);
  }
}
