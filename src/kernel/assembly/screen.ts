// The inner loop: 16-bit dot products, which bound each score from below.
import {
  floors,
  groupSize,
  k,
  LENGTH,
  LOWER,
  lengths,
  NORM,
  origin,
  PANEL,
  pairs,
  panels,
  roundedRow,
  rowUnit,
  scoresOf,
  screenError,
  slots,
  stateOf,
  width,
} from './layout';
import { pairAt, total } from './rows';

/** ‖row − origin‖, rounded up. */
export function normOf(row: usize): f32 {
  const unit = f64x2.splat(rowUnit);
  let sum = f64x2.splat(0);
  for (let i = 0; i < width; i += 2) {
    const gap = f64x2.mul(f64x2.sub(pairAt(row, i, width), v128.load(origin + i * 8)), unit);
    sum = f64x2.add(sum, f64x2.mul(gap, gap));
  }
  return <f32>(Math.sqrt(total(sum)) * (1 + 1e-6) + 1e-12);
}

/** Adding 1.5 × 2⁵² leaves the nearest whole number in the low bits, faster than a conversion. */
function roundPair(row: usize, from: usize, scale: v128): v128 {
  const scaled = f64x2.mul(f64x2.sub(v128.load(row), v128.load(from)), scale);
  return f64x2.add(scaled, f64x2.splat(6755399441055744));
}

function roundFour(row: usize, from: usize, scale: v128): v128 {
  const first = roundPair(row, from, scale);
  return i32x4.shuffle(first, roundPair(row + 16, from + 16, scale), 0, 2, 4, 6);
}

/** Rounds a row into a slot. What is read past its end meets zeros in the panels. */
export function roundRow(row: usize, norm: f32, slot: i32): void {
  const scale = f64x2.splat((LENGTH * rowUnit) / <f64>norm);
  const to = roundedRow(slot);
  const from = origin;
  const end = width;
  for (let i = 0; i < end; i += 8) {
    const first = roundFour(row + i * 8, from + i * 8, scale);
    const second = roundFour(row + i * 8 + 32, from + i * 8 + 32, scale);
    v128.store(to + i * 2, i16x8.narrow_i32x4_s(first, second));
  }
}

export function lowest(lanes: v128): f32 {
  const half = f32x4.pmin(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmin(half, i32x4.shuffle(half, half, 1, 0, 3, 2)), 0);
}

/** Turns four dot products into lower bounds on the scores of centres j to j + 3. */
function bound(dots: v128, norm: v128, j: i32, scores: usize): v128 {
  const cosine = f32x4.mul(f32x4.convert_i32x4_s(dots), f32x4.splat(<f32>(1 / LENGTH / LENGTH)));
  const reach = f32x4.mul(norm, v128.load(lengths + j * 4));
  const most = f32x4.mul(reach, f32x4.add(cosine, f32x4.splat(screenError)));
  const score = f32x4.sub(v128.load(floors + j * 4), most);
  v128.store(scores + j * 4, score);
  return score;
}

function boundPanel(low: v128, high: v128, state: usize, j: i32, scores: usize): v128 {
  const norm = v128.load32_splat(state, NORM);
  return f32x4.pmin(bound(low, norm, j, scores), bound(high, norm, j + 4, scores));
}

function step(sum: v128, pair: v128, centers: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(pair, centers));
}

/**
 * Screens the four slots at `queue` against a group of centres, and sets their bounds for it.
 * A tile of 4 rows × 8 centres fills the registers of x86, and needs no sum across lanes.
 */
export function screenTile(queue: usize, group: i32, states: usize): void {
  const slotA = load<i32>(queue);
  const slotB = load<i32>(queue, 4);
  const slotC = load<i32>(queue, 8);
  const slotD = load<i32>(queue, 12);
  const stateA = stateOf(states, load<i32>(slots + slotA * 4));
  const stateB = stateOf(states, load<i32>(slots + slotB * 4));
  const stateC = stateOf(states, load<i32>(slots + slotC * 4));
  const stateD = stateOf(states, load<i32>(slots + slotD * 4));
  const rowA = roundedRow(slotA);
  const rowB = roundedRow(slotB);
  const rowC = roundedRow(slotC);
  const rowD = roundedRow(slotD);
  const scoresA = scoresOf(slotA);
  const scoresB = scoresOf(slotB);
  const scoresC = scoresOf(slotC);
  const scoresD = scoresOf(slotD);
  const bytes = <usize>(pairs() * 4);
  let leastA = f32x4.splat(Infinity);
  let leastB = leastA;
  let leastC = leastA;
  let leastD = leastA;

  const end = min(k, (group + 1) * groupSize);
  for (let j = group * groupSize; j < end; j += PANEL) {
    let panel = panels + <usize>j * bytes;
    let lowA = i32x4.splat(0);
    let highA = lowA;
    let lowB = lowA;
    let highB = lowA;
    let lowC = lowA;
    let highC = lowA;
    let lowD = lowA;
    let highD = lowA;
    let at: usize = 0;
    do {
      const low = v128.load(panel);
      const high = v128.load(panel, 16);
      let pair = v128.load32_splat(rowA + at);
      lowA = step(lowA, pair, low);
      highA = step(highA, pair, high);
      pair = v128.load32_splat(rowB + at);
      lowB = step(lowB, pair, low);
      highB = step(highB, pair, high);
      pair = v128.load32_splat(rowC + at);
      lowC = step(lowC, pair, low);
      highC = step(highC, pair, high);
      pair = v128.load32_splat(rowD + at);
      lowD = step(lowD, pair, low);
      highD = step(highD, pair, high);
      panel += 32;
      at += 4;
    } while (at < bytes);
    leastA = f32x4.pmin(leastA, boundPanel(lowA, highA, stateA, j, scoresA));
    leastB = f32x4.pmin(leastB, boundPanel(lowB, highB, stateB, j, scoresB));
    leastC = f32x4.pmin(leastC, boundPanel(lowC, highC, stateC, j, scoresC));
    leastD = f32x4.pmin(leastD, boundPanel(lowD, highD, stateD, j, scoresD));
  }
  store<f32>(stateA + group * 4, lowest(leastA), LOWER);
  store<f32>(stateB + group * 4, lowest(leastB), LOWER);
  store<f32>(stateC + group * 4, lowest(leastC), LOWER);
  store<f32>(stateD + group * 4, lowest(leastD), LOWER);
}
