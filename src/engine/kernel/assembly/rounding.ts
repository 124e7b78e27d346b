// Rows in 16 bits, made as they are needed: a stored copy would add a quarter to their memory.
import {
  LENGTH,
  origin,
  PANEL,
  pairs,
  rounded,
  roundedBytes,
  roundedSlopes,
  rowUnit,
  slots,
  tiled,
  width,
} from './layout';
import { storedPair, total } from './rows';

/** ‖row − origin‖, rounded up. */
export function normOf<Value>(row: usize): f32 {
  const unit = f64x2.splat(rowUnit);
  let from = origin;
  const last = from + (pairs() - 1) * 16;
  let sum = f64x2.splat(0);
  let gap = sum;
  do {
    sum = f64x2.add(sum, f64x2.mul(gap, gap));
    gap = f64x2.mul(f64x2.sub(storedPair<Value>(row), v128.load(from)), unit);
    row += 2 * sizeof<Value>();
    from += 16;
  } while (from <= last);
  if (width & 1) gap = f64x2.replace_lane(gap, 1, 0);
  return <f32>(Math.sqrt(total(f64x2.add(sum, f64x2.mul(gap, gap)))) * (1 + 1e-6) + 1e-12);
}

export function roundedRow(slot: i32): usize {
  return rounded + slot * roundedBytes;
}

export function rowIn(slot: i32): i32 {
  return load<i32>(slots + slot * 4);
}

export function moveRow(slot: i32, to: i32): void {
  if (to === slot) return;
  store<i32>(slots + to * 4, rowIn(slot));
  // `memory.copy` is a call out of WebAssembly, which costs more than a row.
  const gap = roundedRow(to) - roundedRow(slot);
  for (let at = roundedRow(slot), end = at + roundedBytes; at < end; at += 32) {
    v128.store(at + gap, v128.load(at));
    v128.store(at + gap, v128.load(at, 16), 16);
  }
}

/** Adding 1.5 × 2⁵² leaves the nearest whole number in the low bits, faster than a conversion. */
function roundPair<Value>(row: usize, from: usize, scale: v128, magic: v128): v128 {
  return f64x2.add(f64x2.mul(f64x2.sub(storedPair<Value>(row), v128.load(from)), scale), magic);
}

function roundFour<Value>(row: usize, from: usize, scale: v128, magic: v128): v128 {
  const first = roundPair<Value>(row, from, scale, magic);
  const second = roundPair<Value>(row + 2 * sizeof<Value>(), from + 16, scale, magic);
  return i32x4.shuffle(first, second, 0, 2, 4, 6);
}

/** Rounds a row into a slot. What is read past its end meets zeros in the slopes. */
export function roundRow<Value>(row: usize, norm: f32, slot: i32): void {
  const scale = f64x2.splat((LENGTH * rowUnit) / <f64>norm);
  const magic = f64x2.splat(6755399441055744);
  let to = roundedRow(slot);
  let from = origin;
  const end = from + width * 8;
  do {
    const first = roundFour<Value>(row, from, scale, magic);
    const second = roundFour<Value>(row + 4 * sizeof<Value>(), from + 32, scale, magic);
    v128.store(to, i16x8.narrow_i32x4_s(first, second));
    row += 8 * sizeof<Value>();
    from += 64;
    to += 16;
  } while (from < end);
}

/** Weaves each four slots together in `tiled`, so that a tile reads them through one pointer. */
export function weave(first: i32, size: i32): void {
  const bytes = roundedBytes;
  for (let slot = 0; slot < size; slot += 4) {
    let to = tiled + slot * bytes;
    for (let at = roundedRow(first + slot), end = at + pairs() * 4; at < end; at += 16, to += 64) {
      const a = v128.load(at);
      const b = v128.load(at + bytes);
      const c = v128.load(at + 2 * bytes);
      const d = v128.load(at + 3 * bytes);
      weaveTwo(to, i32x4.shuffle(a, b, 0, 4, 1, 5), i32x4.shuffle(c, d, 0, 4, 1, 5));
      weaveTwo(to + 32, i32x4.shuffle(a, b, 2, 6, 3, 7), i32x4.shuffle(c, d, 2, 6, 3, 7));
    }
  }
}

function weaveTwo(to: usize, ab: v128, cd: v128): void {
  v128.store(to, i64x2.shuffle(ab, cd, 0, 2));
  v128.store(to, i64x2.shuffle(ab, cd, 1, 3), 16);
}

/** Copies the rounded slope of centre j to a place in `panels`, where a tile reads it. */
export function layInPanel(panels: usize, place: i32, j: i32): void {
  const lane = panels + <usize>(place / PANEL) * pairs() * 32 + (place % PANEL) * 4;
  const slope = roundedSlopes + <usize>j * roundedBytes;
  for (let i = 0, end = pairs(); i < end; i++) store<i32>(lane + i * 32, load<i32>(slope + i * 4));
}
