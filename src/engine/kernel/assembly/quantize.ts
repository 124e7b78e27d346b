// Scalar quantization: a row is scaled to a fixed norm and rounded to 16-bit integers, so each
// value is off by at most a half. The copies of f64 rows are stored, so that later passes read a
// quarter as much. Those of f32 rows would add half to their memory, so they are made anew in each pass.

import { quantized } from './block';
import { storedPair, total } from './rows';
import {
  int16Bytes,
  isRough,
  PANEL,
  pairs,
  quantizedNorm,
  ROUGH_ROW_SHARE,
  rowUnit,
  width,
} from './shape';
import * as tables from './tables';

/** ‖row − origin‖, rounded up, and for rough scores as far as its largest value calls for. */
export function normOf<Value>(row: usize): f32 {
  const unit = f64x2.splat(rowUnit);
  let from = tables.origin;
  const last = from + (pairs() - 1) * 16;
  let sum = f64x2.splat(0);
  let gap = sum;
  let largest = sum;
  do {
    sum = f64x2.add(sum, f64x2.mul(gap, gap));
    largest = f64x2.pmax(largest, f64x2.mul(gap, gap));
    gap = f64x2.mul(f64x2.sub(storedPair<Value>(row), v128.load(from)), unit);
    row += 2 * sizeof<Value>();
    from += 16;
  } while (from <= last);
  if (width & 1) gap = f64x2.replace_lane(gap, 1, 0);
  const squared = total(f64x2.add(sum, f64x2.mul(gap, gap)));
  const peak = isRough ? total(f64x2.pmax(largest, f64x2.mul(gap, gap))) : 0;
  return <f32>(max(Math.sqrt(squared), Math.sqrt(peak) / ROUGH_ROW_SHARE) * (1 + 1e-6) + 1e-12);
}

export function rowIn(slot: i32): i32 {
  return load<i32>(tables.slots + slot * 4);
}

export function quantizedRow(slot: i32): usize {
  return quantized + <usize>rowIn(slot) * pairs() * 4;
}

export function moveRow(slot: i32, to: i32): void {
  store<i32>(tables.slots + to * 4, rowIn(slot));
}

/** Adding 1.5 × 2⁵² leaves the nearest whole number in the low bits, faster than a conversion. */
export const ROUNDING: f64 = 6755399441055744;

function quantizePair<Value>(row: usize, from: usize, scale: v128, magic: v128): v128 {
  return f64x2.add(f64x2.mul(f64x2.sub(storedPair<Value>(row), v128.load(from)), scale), magic);
}

function quantizeFour<Value>(row: usize, from: usize, scale: v128, magic: v128): v128 {
  const first = quantizePair<Value>(row, from, scale, magic);
  const second = quantizePair<Value>(row + 2 * sizeof<Value>(), from + 16, scale, magic);
  return i32x4.shuffle(first, second, 0, 2, 4, 6);
}

/**
 * Quantizes the row in a slot. It writes past the row's end, so rows must be taken in order. Whatever
 * a product reads there is multiplied by zeros in the slopes.
 */
export function quantizeRow<Value>(row: usize, norm: f32, slot: i32): void {
  const scale = f64x2.splat((quantizedNorm * rowUnit) / <f64>norm);
  const magic = f64x2.splat(ROUNDING);
  let to = quantizedRow(slot);
  let from = tables.origin;
  const end = from + width * 8;
  do {
    const first = quantizeFour<Value>(row, from, scale, magic);
    const second = quantizeFour<Value>(row + 4 * sizeof<Value>(), from + 32, scale, magic);
    v128.store(to, i16x8.narrow_i32x4_s(first, second));
    row += 8 * sizeof<Value>();
    from += 64;
    to += 16;
  } while (from < end);
}

/** Interleaves each four quantized rows, so that a tile reads them through one pointer. */
export function packRows(first: i32, size: i32): void {
  const last = first + size - 1;
  const bytes = <usize>pairs() * 4;
  for (let slot = first; slot <= last; slot += 4) {
    const rowA = quantizedRow(slot);
    const rowB = quantizedRow(min(slot + 1, last));
    const rowC = quantizedRow(min(slot + 2, last));
    const rowD = quantizedRow(min(slot + 3, last));
    let to = tables.packedRows + (slot - first) * int16Bytes;
    for (let at: usize = 0; at < bytes; at += 16, to += 64) {
      const a = v128.load(rowA + at);
      const b = v128.load(rowB + at);
      const c = v128.load(rowC + at);
      const d = v128.load(rowD + at);
      storePacked(to, i32x4.shuffle(a, b, 0, 4, 1, 5), i32x4.shuffle(c, d, 0, 4, 1, 5));
      storePacked(to + 32, i32x4.shuffle(a, b, 2, 6, 3, 7), i32x4.shuffle(c, d, 2, 6, 3, 7));
    }
  }
}

function storePacked(to: usize, ab: v128, cd: v128): void {
  v128.store(to, i64x2.shuffle(ab, cd, 0, 2));
  v128.store(to, i64x2.shuffle(ab, cd, 1, 3), 16);
}

/** Copies the quantized slope of centre j to an index in `panels`, where a tile reads it. */
export function packSlope(panels: usize, index: i32, j: i32): void {
  const lane = panels + <usize>(index / PANEL) * pairs() * 32 + (index % PANEL) * 4;
  const slope = tables.int16Slopes + <usize>j * int16Bytes;
  for (let i = 0, end = pairs(); i < end; i++) store<i32>(lane + i * 32, load<i32>(slope + i * 4));
}
