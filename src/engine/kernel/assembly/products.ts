// The inner loops: 16-bit dot products, which bound each score from below.
import {
  floors,
  LENGTH,
  lengths,
  PANEL,
  pairs,
  productError,
  roundedBytes,
  roundedSlopes,
  scoreBytes,
  tiled,
} from './layout';
import { gather } from './rows';

function step(sum: v128, a: v128, b: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(a, b));
}

/** `reach` is the row's norm over LENGTH². The error is added to the products as they are. */
function bound(dots: v128, reach: v128, length: v128, floor: v128): v128 {
  return f32x4.sub(floor, f32x4.mul(f32x4.mul(reach, length), f32x4.convert_i32x4_s(dots)));
}

function reachOf(norm: f32): v128 {
  return f32x4.splat(norm * <f32>(1 / LENGTH / LENGTH));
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
    lowA = step(lowA, pair, low);
    highA = step(highA, pair, high);
    pair = v128.load32_splat(rows, 4);
    lowB = step(lowB, pair, low);
    highB = step(highB, pair, high);
    pair = v128.load32_splat(rows, 8);
    lowC = step(lowC, pair, low);
    highC = step(highC, pair, high);
    pair = v128.load32_splat(rows, 12);
    lowD = step(lowD, pair, low);
    highD = step(highD, pair, high);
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

/** Multiplies the woven rows of a batch by the slopes in `panels`, into `scoreBytes` for each. */
export function multiplyBatch(size: i32, panels: usize, centers: i32, to: usize): void {
  for (let j = 0; j < centers; j += PANEL) {
    const panel = panels + <usize>j * pairs() * 4;
    for (let slot = 0; slot < size; slot += 4) {
      multiplyTile(tiled + slot * roundedBytes, panel, to + slot * scoreBytes + j * 4);
    }
  }
}

/** Turns a row's products from `multiplyBatch` into bounds on its scores. */
export function boundAll(row: usize, norm: f32, centers: i32, length: usize, floor: usize): void {
  const reach = reachOf(norm);
  const end = row + ((centers + PANEL - 1) & -PANEL) * 4;
  do {
    v128.store(row, bound(v128.load(row), reach, v128.load(length), v128.load(floor)));
    v128.store(
      row,
      bound(v128.load(row, 16), reach, v128.load(length, 16), v128.load(floor, 16)),
      16,
    );
    length += 32;
    floor += 32;
    row += 32;
  } while (row < end);
}

function slopeAt(center: usize): usize {
  return roundedSlopes + <usize>load<i32>(center) * roundedBytes;
}

function stepTwice(sum: v128, first: v128, second: v128, slope: usize): v128 {
  return step(step(sum, first, v128.load(slope)), second, v128.load(slope, 16));
}

/** The sums of the neighbouring lanes of two vectors. */
function fold(a: v128, b: v128): v128 {
  return i32x4.add(i32x4.shuffle(a, b, 0, 2, 4, 6), i32x4.shuffle(a, b, 1, 3, 5, 7));
}

/** Bounds a rounded row's scores for the four centres that are listed at `centers`. */
export function boundFour(row: usize, norm: f32, centers: usize): v128 {
  let slopeA = slopeAt(centers);
  let slopeB = slopeAt(centers + 4);
  let slopeC = slopeAt(centers + 8);
  let slopeD = slopeAt(centers + 12);
  let a = i32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  const end = row + roundedBytes;
  do {
    const first = v128.load(row);
    const second = v128.load(row, 16);
    a = stepTwice(a, first, second, slopeA);
    b = stepTwice(b, first, second, slopeB);
    c = stepTwice(c, first, second, slopeC);
    d = stepTwice(d, first, second, slopeD);
    slopeA += 32;
    slopeB += 32;
    slopeC += 32;
    slopeD += 32;
    row += 32;
  } while (row < end);
  const indices = v128.load(centers);
  const dots = i32x4.add(fold(fold(a, b), fold(c, d)), i32x4.splat(productError));
  return bound(dots, reachOf(norm), gather(lengths, indices), gather(floors, indices));
}

export function boundOne(row: usize, norm: f32, j: i32): f32 {
  let sum = i32x4(productError, 0, 0, 0);
  let slope = roundedSlopes + <usize>j * roundedBytes;
  const end = row + roundedBytes;
  do {
    sum = stepTwice(sum, v128.load(row), v128.load(row, 16), slope);
    slope += 32;
    row += 32;
  } while (row < end);
  const half = fold(sum, sum);
  const length = v128.load32_zero(lengths + j * 4);
  const floor = v128.load32_zero(floors + j * 4);
  return f32x4.extract_lane(bound(fold(half, half), reachOf(norm), length, floor), 0);
}
