// Assignment of narrow rows: four at a time, one to a lane, against every centre in f32. So few
// products cost less than the bookkeeping that would skip some of them.
import { count, fresh, relabel, states, storedRow, wideRow } from './block';
import {
  FAR,
  floors,
  groups,
  k,
  lanes,
  lengths,
  NEVER,
  noise,
  origin,
  panels,
  rounded,
  rowUnit,
  SPAN,
  slots,
  squaredUnit,
  sweepError,
  width,
} from './layout';
import { queueAll, queueUnsure } from './leads';
import { gather, storedPair } from './rows';
import { pickDirectly, settle } from './settle';

// What a sweep found for its four rows.
let nearest = i32x4.splat(0);
let lowest = f32x4.splat(0);
let nextLowest = f32x4.splat(0);

function inFrame<Value>(row: usize, from: v128, unit: v128): v128 {
  return f32x4.demote_f64x2_zero(f64x2.mul(f64x2.sub(storedPair<Value>(row), from), unit));
}

/** Lays the four rows at `queue` side by side, and returns their squared norms. */
function transpose<Value>(queue: usize): v128 {
  const a = storedRow<Value>(load<i32>(queue));
  const b = storedRow<Value>(load<i32>(queue, 4));
  const c = storedRow<Value>(load<i32>(queue, 8));
  const d = storedRow<Value>(load<i32>(queue, 12));
  const unit = f64x2.splat(rowUnit);
  let squares = f32x4.splat(0);
  const start = origin;
  const end = width;
  let to = rounded;
  let i = 0;
  do {
    const from = v128.load(start + i * 8);
    const at = i * sizeof<Value>();
    const ab = f32x4.shuffle(
      inFrame<Value>(a + at, from, unit),
      inFrame<Value>(b + at, from, unit),
      0,
      4,
      1,
      5,
    );
    const cd = f32x4.shuffle(
      inFrame<Value>(c + at, from, unit),
      inFrame<Value>(d + at, from, unit),
      0,
      4,
      1,
      5,
    );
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

function less(score: v128, values: v128, slope: usize): v128 {
  return f32x4.sub(score, f32x4.mul(values, v128.load32_splat(slope)));
}

function exclude(score: v128, j: i32): v128 {
  return v128.bitselect(f32x4.splat(NEVER), score, i32x4.eq(i32x4.splat(j), nearest));
}

/** Scores the transposed rows against every centre, or if `excludes`, all but their `nearest`. */
function sweep(excludes: bool): void {
  const start = rounded;
  const end = start + width * 16;
  let first = f32x4.splat(Infinity);
  let second = first;
  let found = i32x4.splat(0);
  let firstCenter = found;
  let panel = panels;
  let floor = floors;
  const lastFloor = floor + k * 4;
  do {
    let a = v128.load32_splat(floor);
    let b = v128.load32_splat(floor, 4);
    let c = v128.load32_splat(floor, 8);
    let d = v128.load32_splat(floor, 12);
    let at = start;
    do {
      const values = v128.load(at);
      a = less(a, values, panel);
      b = less(b, values, panel + 4);
      c = less(c, values, panel + 8);
      d = less(d, values, panel + 12);
      panel += 16;
      at += 16;
    } while (at < end);
    if (excludes) {
      const j = <i32>(floor - floors) >> 2;
      a = exclude(a, j);
      b = exclude(b, j + 1);
      c = exclude(c, j + 2);
      d = exclude(d, j + 3);
    }

    // A knock-out among the four. A comparison gives −1 where it holds.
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
    floor += 16;
  } while (floor < lastFloor);
  nearest = found;
  lowest = first;
  nextLowest = second;
}

/** The most that the scores of `nearest` can lie above `lowest`, or any other below its own. */
function errorOf(squares: v128): v128 {
  const length = gather(lengths, nearest);
  const bias = f32x4.abs(gather(floors, nearest));
  const sizes = f32x4.add(f32x4.add(squares, f32x4.mul(length, length)), f32x4.add(bias, bias));
  const doubts = f32x4.mul(f32x4.add(squares, f32x4.splat(1)), f32x4.splat(<f32>(2 * noise)));
  return f32x4.add(f32x4.mul(sizes, f32x4.splat(sweepError)), doubts);
}

function distanceOf(score: v128, squares: v128): v128 {
  const squared = f32x4.add(f32x4.mul(score, f32x4.splat(squaredUnit)), squares);
  return f32x4.sqrt(f32x4.pmax(squared, f32x4.splat(0)));
}

function noteLeads(queue: usize, squares: v128, error: v128): void {
  const safe = f32x4.add(error, error);
  const own = distanceOf(f32x4.add(lowest, safe), squares);
  const leads = f32x4.sub(distanceOf(f32x4.sub(nextLowest, safe), squares), own);
  v128.store32_lane(states + load<i32>(queue) * 4, leads, 0);
  v128.store32_lane(states + load<i32>(queue, 4) * 4, leads, 1);
  v128.store32_lane(states + load<i32>(queue, 8) * 4, leads, 2);
  v128.store32_lane(states + load<i32>(queue, 12) * 4, leads, 3);
}

function labelFour<Value>(queue: usize, size: i32, seconds: usize): void {
  const squares = transpose<Value>(queue);
  sweep(false);
  const error = errorOf(squares);
  const isNear = f32x4.lt(squares, f32x4.splat(FAR * FAR));
  const isClear = f32x4.gt(f32x4.sub(nextLowest, lowest), error);
  const sure = i32x4.bitmask(v128.and(isNear, isClear));
  if (groups) noteLeads(queue, squares, error);
  v128.store(lanes, nearest);
  v128.store(lanes, squares, 16);
  for (let lane = 0; lane < size; lane++) {
    const r = load<i32>(queue + lane * 4);
    if (!(sure & (1 << lane))) {
      const norm = sqrt(load<f32>(lanes + lane * 4, 16));
      const label = norm < FAR ? settle(wideRow(r), norm, k, 0, 0, 0) : pickDirectly(wideRow(r));
      store<i32>(lanes + lane * 4, label);
      if (groups) store<f32>(states + r * 4, 0);
    }
    relabel(r, load<i32>(lanes + lane * 4));
  }
  if (!seconds) return;
  nearest = v128.load(lanes);
  sweep(true);
  v128.store(seconds + load<i32>(queue) * 4, i32x4.min_s(nearest, i32x4.splat(k - 1)));
}

export function sweepRows<Value>(seconds: usize): void {
  const skips = groups > 0 && !fresh && !seconds;
  const queue = slots;
  for (let from = 0, end = count; from < end; from += SPAN) {
    const to = min(from + SPAN, end);
    const size = skips ? queueUnsure<Value>(from, to, queue) : queueAll(from, to, queue);
    v128.store(queue + size * 4, i32x4.splat(load<i32>(queue + size * 4 - 4)));
    for (let at = 0; at < size; at += 4)
      labelFour<Value>(queue + at * 4, min(4, size - at), seconds);
  }
}
