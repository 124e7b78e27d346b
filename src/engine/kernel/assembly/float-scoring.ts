// Assigns narrow rows by scoring them against every centre in f32, one row to each SIMD lane. With
// so few columns, that costs less than pruning single centres. The lowest score wins only if the
// next is higher by more than their error bound. Otherwise the row is rescored exactly.
import { count, float64Row, isFirstPass, relabel, states, storedRow } from './block';
import { queueAll, queueUnsure } from './hamerly';
import { nearestByFormula, rescore } from './rescoring';
import { gather, storedPair } from './rows';
import {
  FLOAT_BATCH,
  floatError,
  groups,
  k,
  MAX_NORM,
  noise,
  rowUnit,
  squaredUnit,
  WORST,
  width,
} from './shape';
import * as tables from './tables';

// What `scoreAllCenters` found for its four rows.
let nearest = i32x4.splat(0);
let lowest = f32x4.splat(0);
let nextLowest = f32x4.splat(0);

function inFrame<Value>(row: usize, from: v128, unit: v128): v128 {
  return f32x4.demote_f64x2_zero(f64x2.mul(f64x2.sub(storedPair<Value>(row), from), unit));
}

function interleave(a: v128, b: v128): v128 {
  return f32x4.shuffle(a, b, 0, 4, 1, 5);
}

/** Lays the four rows at `queue` side by side, and returns their squared norms. */
function transpose<Value>(queue: usize): v128 {
  const a = storedRow<Value>(load<i32>(queue));
  const b = storedRow<Value>(load<i32>(queue, 4));
  const c = storedRow<Value>(load<i32>(queue, 8));
  const d = storedRow<Value>(load<i32>(queue, 12));
  const unit = f64x2.splat(rowUnit);
  let squares = f32x4.splat(0);
  const start = tables.origin;
  const end = width;
  let to = tables.stagedRows;
  let i = 0;
  do {
    const from = v128.load(start + i * 8);
    const at = i * sizeof<Value>();
    const ab = interleave(inFrame<Value>(a + at, from, unit), inFrame<Value>(b + at, from, unit));
    const cd = interleave(inFrame<Value>(c + at, from, unit), inFrame<Value>(d + at, from, unit));
    const even = f64x2.shuffle(ab, cd, 0, 2);
    const odd = f64x2.shuffle(ab, cd, 1, 3);
    v128.store(to, even);
    v128.store(to, odd, 16);
    squares = f32x4.add(squares, f32x4.mul(even, even));
    if (i + 1 < end) squares = f32x4.add(squares, f32x4.mul(odd, odd));
    to += 32;
    i += 2;
  } while (i < end);
  return squares;
}

function subtractProduct(score: v128, values: v128, slope: usize): v128 {
  return f32x4.sub(score, f32x4.mul(values, v128.load32_splat(slope)));
}

function exclude(score: v128, j: i32): v128 {
  return v128.bitselect(f32x4.splat(WORST), score, i32x4.eq(i32x4.splat(j), nearest));
}

/** Scores the transposed rows against every centre, or if `excludes`, all but their `nearest`. */
function scoreAllCenters(excludes: bool): void {
  const start = tables.stagedRows;
  const end = start + width * 16;
  let first = f32x4.splat(Infinity);
  let second = first;
  let found = i32x4.splat(0);
  let firstCenter = found;
  let panel = tables.panels;
  let biasAt = tables.lowBiases;
  const biasEnd = biasAt + k * 4;
  do {
    let a = v128.load32_splat(biasAt);
    let b = v128.load32_splat(biasAt, 4);
    let c = v128.load32_splat(biasAt, 8);
    let d = v128.load32_splat(biasAt, 12);
    let at = start;
    do {
      const values = v128.load(at);
      a = subtractProduct(a, values, panel);
      b = subtractProduct(b, values, panel + 4);
      c = subtractProduct(c, values, panel + 8);
      d = subtractProduct(d, values, panel + 12);
      panel += 16;
      at += 16;
    } while (at < end);
    if (excludes) {
      const j = <i32>(biasAt - tables.lowBiases) >> 2;
      a = exclude(a, j);
      b = exclude(b, j + 1);
      c = exclude(c, j + 2);
      d = exclude(d, j + 3);
    }

    // Find the lowest two of the four. A comparison gives −1 where it holds.
    const ab = f32x4.pmin(a, b);
    const cd = f32x4.pmin(c, d);
    const winner = f32x4.pmin(ab, cd);
    const loser = f32x4.pmin(f32x4.pmin(f32x4.pmax(a, b), f32x4.pmax(c, d)), f32x4.pmax(ab, cd));
    const isLate = f32x4.lt(cd, ab);
    const isOdd = v128.bitselect(f32x4.lt(d, c), f32x4.lt(b, a), isLate);
    const center = i32x4.sub(i32x4.sub(firstCenter, isOdd), i32x4.add(isLate, isLate));
    found = i32x4.max_s(found, v128.and(center, f32x4.lt(winner, first)));
    second = f32x4.pmin(f32x4.pmin(second, loser), f32x4.pmax(first, winner));
    first = f32x4.pmin(first, winner);
    firstCenter = i32x4.add(firstCenter, i32x4.splat(4));
    biasAt += 16;
  } while (biasAt < biasEnd);
  nearest = found;
  lowest = first;
  nextLowest = second;
}

/** How far `nextLowest` must be above `lowest` for `nearest` to be certain. */
function errorOf(squares: v128): v128 {
  const length = gather(tables.slopeNorms, nearest);
  const bias = f32x4.abs(gather(tables.lowBiases, nearest));
  const sizes = f32x4.add(f32x4.add(squares, f32x4.mul(length, length)), f32x4.add(bias, bias));
  const margins = f32x4.mul(f32x4.add(squares, f32x4.splat(1)), f32x4.splat(<f32>(2 * noise)));
  return f32x4.add(f32x4.mul(sizes, f32x4.splat(floatError)), margins);
}

function distanceOf(score: v128, squares: v128): v128 {
  const squared = f32x4.add(f32x4.mul(score, f32x4.splat(squaredUnit)), squares);
  return f32x4.sqrt(f32x4.pmax(squared, f32x4.splat(0)));
}

function storeGaps(queue: usize, squares: v128, error: v128): void {
  const safe = f32x4.add(error, error);
  const own = distanceOf(f32x4.add(lowest, safe), squares);
  const gaps = f32x4.sub(distanceOf(f32x4.sub(nextLowest, safe), squares), own);
  v128.store32_lane(states + load<i32>(queue) * 4, gaps, 0);
  v128.store32_lane(states + load<i32>(queue, 4) * 4, gaps, 1);
  v128.store32_lane(states + load<i32>(queue, 8) * 4, gaps, 2);
  v128.store32_lane(states + load<i32>(queue, 12) * 4, gaps, 3);
}

function labelFour<Value>(queue: usize, size: i32, runnersUp: usize): void {
  const squares = transpose<Value>(queue);
  scoreAllCenters(false);
  const error = inline.always(errorOf(squares));
  const isInRange = f32x4.lt(squares, f32x4.splat(MAX_NORM * MAX_NORM));
  const isClear = f32x4.gt(f32x4.sub(nextLowest, lowest), error);
  const sure = i32x4.bitmask(v128.and(isInRange, isClear));
  if (groups) storeGaps(queue, squares, error);
  v128.store(tables.lanes, nearest);
  v128.store(tables.lanes, squares, 16);
  for (let lane = 0; lane < size; lane++) {
    const r = load<i32>(queue + lane * 4);
    if (!(sure & (1 << lane))) {
      const norm = sqrt(load<f32>(tables.lanes + lane * 4, 16));
      const label =
        norm < MAX_NORM
          ? rescore(float64Row(r), norm, k, 0, 0, 0)
          : nearestByFormula(float64Row(r));
      store<i32>(tables.lanes + lane * 4, label);
      if (groups) store<f32>(states + r * 4, 0);
    }
    inline.always(relabel(r, load<i32>(tables.lanes + lane * 4)));
  }
  if (!runnersUp) return;
  nearest = v128.load(tables.lanes);
  scoreAllCenters(true);
  v128.store(runnersUp + load<i32>(queue) * 4, i32x4.min_s(nearest, i32x4.splat(k - 1)));
}

export function assignByFloatScores<Value>(runnersUp: usize): void {
  const skips = groups > 0 && !isFirstPass && !runnersUp;
  const queue = tables.slots;
  for (let from = 0, end = count; from < end; from += FLOAT_BATCH) {
    const to = min(from + FLOAT_BATCH, end);
    const size = skips ? queueUnsure<Value>(from, to, queue) : queueAll(from, to, queue);
    v128.store(queue + size * 4, i32x4.splat(load<i32>(queue + size * 4 - 4)));
    for (let at = 0; at < size; at += 4)
      labelFour<Value>(queue + at * 4, min(4, size - at), runnersUp);
  }
}
