// Dot products of quantized rows and slopes. Each starts from the bound on its error, so the score
// that follows from it is never above the true one. Many rows meet many centres in a packed matrix
// product (Goto and van de Geijn, "Anatomy of High-Performance Matrix Multiplication", 2008).
//
// ../native/tile.c has twins of the two products. They take the place of these where it is loaded.

import { quantized } from './block';
import { packRows, quantizedRow } from './quantize';
import { gather } from './rows';
import {
  cacheBlocks,
  hasNativeTile,
  int16Bytes,
  isRough,
  PANEL,
  pairs,
  productError,
  quantizedNorm,
  scoreBytes,
} from './shape';
import * as tables from './tables';

declare function multiply(
  rows: usize,
  rowBytes: i32,
  slots: usize,
  size: i32,
  error: i32,
  to: usize,
  scoreBytes: i32,
  panels: usize,
  centers: i32,
  fitsBytes: bool,
): void;

declare function multiplyListed(
  rows: usize,
  rowBytes: i32,
  slots: usize,
  size: i32,
  error: i32,
  to: usize,
  scoreBytes: i32,
  slopes: usize,
  slopeBytes: i32,
  lists: usize,
  counts: usize,
  part: i32,
  parts: i32,
): void;

function addDots(sum: v128, a: v128, b: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(a, b));
}

/** Lower bounds on four scores, from their products. `scale` comes from `scaleOf`. */
function bound(dots: v128, scale: v128, slopeNorm: v128, bias: v128): v128 {
  return f32x4.sub(bias, f32x4.mul(f32x4.mul(scale, slopeNorm), f32x4.convert_i32x4_s(dots)));
}

function scaleOf(norm: f32): v128 {
  return f32x4.splat(norm * <f32>(1 / quantizedNorm / quantizedNorm));
}

/** A tile of 4 rows × 8 centres fills the registers of x86, and needs no sum across lanes. */
function multiplyTile(rows: usize, panel: usize, to: usize): void {
  const end = rows + pairs() * 16;
  let lowA = i32x4.splat(productError);
  let highA = lowA;
  let lowB = lowA;
  let highB = lowA;
  let lowC = lowA;
  let highC = lowA;
  let lowD = lowA;
  let highD = lowA;
  do {
    const low = v128.load(panel);
    const high = v128.load(panel, 16);
    let pair = v128.load32_splat(rows);
    lowA = addDots(lowA, pair, low);
    highA = addDots(highA, pair, high);
    pair = v128.load32_splat(rows, 4);
    lowB = addDots(lowB, pair, low);
    highB = addDots(highB, pair, high);
    pair = v128.load32_splat(rows, 8);
    lowC = addDots(lowC, pair, low);
    highC = addDots(highC, pair, high);
    pair = v128.load32_splat(rows, 12);
    lowD = addDots(lowD, pair, low);
    highD = addDots(highD, pair, high);
    panel += 32;
    rows += 16;
  } while (rows < end);
  const stride = scoreBytes;
  storePanel(to, lowA, highA);
  storePanel(to + stride, lowB, highB);
  storePanel(to + 2 * stride, lowC, highC);
  storePanel(to + 3 * stride, lowD, highD);
}

function storePanel(to: usize, low: v128, high: v128): void {
  v128.store(to, low);
  v128.store(to, high, 16);
}

/** Multiplies the rows from the slot `first` on by the slopes in `panels`, into `scoreBytes` for each. */
export function multiplyBatch(first: i32, size: i32, panels: usize, centers: i32, to: usize): void {
  if (hasNativeTile) {
    const slots = tables.slots + first * 4;
    multiply(
      quantized,
      pairs() * 4,
      slots,
      size,
      productError,
      to,
      scoreBytes,
      panels,
      centers,
      isRough,
    );
    return;
  }
  packRows(first, size);
  for (let j = 0; j < centers; j += PANEL) {
    const panel = panels + <usize>j * pairs() * 4;
    for (let slot = 0; slot < size; slot += 4) {
      multiplyTile(tables.packedRows + slot * int16Bytes, panel, to + slot * scoreBytes + j * 4);
    }
  }
}

/** Turns a row's products from `multiplyBatch` into bounds on its scores. */
export function boundAll(row: usize, norm: f32, centers: i32, slopeNorm: usize, bias: usize): void {
  const scale = scaleOf(norm);
  const end = row + ((centers + PANEL - 1) & -PANEL) * 4;
  do {
    v128.store(row, bound(v128.load(row), scale, v128.load(slopeNorm), v128.load(bias)));
    v128.store(
      row,
      bound(v128.load(row, 16), scale, v128.load(slopeNorm, 16), v128.load(bias, 16)),
      16,
    );
    slopeNorm += 32;
    bias += 32;
    row += 32;
  } while (row < end);
}

function slopeAt(center: usize): usize {
  return tables.int16Slopes + <usize>load<i32>(center) * int16Bytes;
}

function addDotsTwice(sum: v128, first: v128, second: v128, slope: usize): v128 {
  return addDots(addDots(sum, first, v128.load(slope)), second, v128.load(slope, 16));
}

/** The sums of the neighbouring lanes of two vectors. */
function fold(a: v128, b: v128): v128 {
  return i32x4.add(i32x4.shuffle(a, b, 0, 2, 4, 6), i32x4.shuffle(a, b, 1, 3, 5, 7));
}

/** The products of a quantized row with the four centres listed at `centers`. */
function multiplyFour(row: usize, centers: usize): v128 {
  let slopeA = slopeAt(centers);
  let slopeB = slopeAt(centers + 4);
  let slopeC = slopeAt(centers + 8);
  let slopeD = slopeAt(centers + 12);
  let a = i32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  const end = row + int16Bytes;
  do {
    const first = v128.load(row);
    const second = v128.load(row, 16);
    a = addDotsTwice(a, first, second, slopeA);
    b = addDotsTwice(b, first, second, slopeB);
    c = addDotsTwice(c, first, second, slopeC);
    d = addDotsTwice(d, first, second, slopeD);
    slopeA += 32;
    slopeB += 32;
    slopeC += 32;
    slopeD += 32;
    row += 32;
  } while (row < end);
  return i32x4.add(fold(fold(a, b), fold(c, d)), i32x4.splat(productError));
}

/**
 * Multiplies each of the first `size` rows by the centres in its list, four at a time. Lists are in
 * order of group, so the same part of each holds about the same centres, which then stay in cache.
 */
export function multiplyLists(size: i32, lists: usize, to: usize): void {
  const counts = tables.candidateCounts;
  const parts = cacheBlocks;
  for (let part = 0; part < parts; part++) {
    if (hasNativeTile) {
      multiplyListed(
        quantized,
        pairs() * 4,
        tables.slots,
        size,
        productError,
        to,
        scoreBytes,
        tables.int16Slopes,
        int16Bytes,
        lists,
        counts,
        part,
        parts,
      );
      continue;
    }
    for (let slot = 0; slot < size; slot++) {
      const fours = (load<i32>(counts + slot * 4) + 3) >> 2;
      const row = quantizedRow(slot);
      const start = slot * scoreBytes;
      const end = start + ((fours * (part + 1)) / parts) * 16;
      for (let at = start + ((fours * part) / parts) * 16; at < end; at += 16) {
        v128.store(to + at, multiplyFour(row, lists + at));
      }
    }
  }
}

/** Turns a row's `size` products from `multiplyLists` into bounds on its scores. */
export function boundListed(row: usize, norm: f32, size: i32, list: usize): void {
  const scale = scaleOf(norm);
  for (const end = row + size * 4; row < end; row += 16, list += 16) {
    const centers = v128.load(list);
    const slopeNorms = gather(tables.slopeNorms, centers);
    v128.store(row, bound(v128.load(row), scale, slopeNorms, gather(tables.lowBiases, centers)));
  }
}

export function boundOne(row: usize, norm: f32, j: i32): f32 {
  let sum = i32x4(productError, 0, 0, 0);
  let slope = tables.int16Slopes + <usize>j * int16Bytes;
  const end = row + int16Bytes;
  do {
    sum = addDotsTwice(sum, v128.load(row), v128.load(row, 16), slope);
    slope += 32;
    row += 32;
  } while (row < end);
  const half = fold(sum, sum);
  const slopeNorm = v128.load32_zero(tables.slopeNorms + j * 4);
  const bias = v128.load32_zero(tables.lowBiases + j * 4);
  return f32x4.extract_lane(bound(fold(half, half), scaleOf(norm), slopeNorm, bias), 0);
}
