// From a row's screened scores to its label: exactly the label of a plain f64 loop.
import {
  biases,
  floors,
  groupSize,
  groups,
  k,
  LOWER,
  lengths,
  NORM,
  narrowRows,
  noise,
  origin,
  rowUnit,
  screenError,
  slopes,
  UPPER,
  widened,
  width,
} from './layout';
import { pairAt, rowAt, total } from './rows';
import { lowest } from './screen';

/** Whether the row is nearer to centre j than to `rival`, by the divergence's direct formula. */
declare function isNearer(row: usize, j: i32, rival: i32): bool;

function groupEnd(group: i32): i32 {
  return min(k, (group + 1) * groupSize);
}

function lowestBound(state: usize): f32 {
  let least = v128.load32_splat(state, LOWER);
  for (let g = 1; g < groups; g++) {
    least = f32x4.pmin(least, v128.load32_splat(state + g * 4, LOWER));
  }
  return f32x4.extract_lane(least, 0);
}

/** The centre with the lowest screened score. Selects, since branches here are unpredictable. */
export function frontRunner(state: usize, scores: usize): i32 {
  const least = lowestBound(state);
  let group = 0;
  for (let g = 1; g < groups; g++) {
    group = select(g, group, load<f32>(state + g * 4, LOWER) === least);
  }
  const wanted = f32x4.splat(least);
  let found = group * groupSize;
  for (let j = found, end = groupEnd(group); j < end; j += 4) {
    const lanes = i32x4.bitmask(f32x4.eq(v128.load(scores + j * 4), wanted));
    found = select(j + ctz(lanes), found, lanes !== 0);
  }
  return found;
}

/** Sets one score, and the bound of its group with it. */
function setScore(state: usize, scores: usize, center: i32, score: f32): void {
  const group = <i32>(<u32>center / <u32>groupSize);
  const wanted = i32x4.splat(center);
  const replacement = f32x4.splat(score);
  let least = f32x4.splat(Infinity);
  // The score is blended in, because a vector load right after a narrower store stalls.
  for (let j = group * groupSize, end = groupEnd(group); j < end; j += 4) {
    const isCenter = i32x4.eq(i32x4.add(i32x4.splat(j), i32x4(0, 1, 2, 3)), wanted);
    least = f32x4.pmin(least, v128.bitselect(replacement, v128.load(scores + j * 4), isCenter));
  }
  store<f32>(scores + center * 4, score);
  store<f32>(state + group * 4, lowest(least), LOWER);
}

export function preciseScore(row: usize, j: i32): f64 {
  const slope = slopes + <usize>j * width * 8;
  let sum = f64x2.splat(0);
  for (let i = 0; i < width; i += 2) {
    const gap = f64x2.sub(pairAt(row, i, width), v128.load(origin + i * 8));
    sum = f64x2.add(sum, f64x2.mul(gap, pairAt(slope, i, width)));
  }
  return load<f64>(biases + j * 8) - total(sum) * rowUnit;
}

/** How far apart two scores must be for the direct formula to agree on their order. */
export function doubt(norm: f64): f64 {
  return noise * (1 + norm) * (1 + norm);
}

/** Decides among the centres that score at most `limit`: in f64, and near a tie directly. */
function settle(row: usize, state: usize, scores: usize, limit: f32): i32 {
  const margin = doubt(load<f32>(state, NORM));
  let best = -1;
  let bestScore: f64 = Infinity;
  for (let g = 0; g < groups; g++) {
    if (load<f32>(state + g * 4, LOWER) > limit) continue;
    for (let j = g * groupSize, end = groupEnd(g); j < end; j++) {
      if (load<f32>(scores + j * 4) > limit) continue;
      const score = preciseScore(row, j);
      if (score < bestScore - margin || (score <= bestScore + margin && isNearer(row, j, best))) {
        best = j;
        bestScore = score;
      }
    }
  }
  return best;
}

/** Lowers a row's upper bound to the most that screened centre j can really score. */
export function tighten(state: usize, scores: usize, j: i32): f32 {
  const norm = load<f32>(state, NORM);
  const error = norm * load<f32>(lengths + j * 4) * screenError;
  const rounding = <f32>4e-6 * abs(load<f32>(floors + j * 4)) + <f32>doubt(norm);
  const most = f32x4.splat(load<f32>(scores + j * 4) + 2 * error + rounding);
  const upper = f32x4.extract_lane(f32x4.pmin(most, v128.load32_splat(state, UPPER)), 0);
  store<f32>(state, upper, UPPER);
  return upper;
}

/** The nearest centre of a screened row. Its bounds are left ready for the next pass. */
export function pick(rows: usize, index: i32, state: usize, scores: usize): i32 {
  const front = frontRunner(state, scores);
  const score = load<f32>(scores + front * 4);
  // The groups that were not screened lie above this, so their stale scores are never read.
  const limit = tighten(state, scores, front);
  setScore(state, scores, front, Infinity);
  if (lowestBound(state) > limit) return front;

  setScore(state, scores, front, score);
  const label = settle(rowAt(rows, index, width, narrowRows, widened), state, scores, limit);
  setScore(state, scores, label, Infinity);
  return label;
}

/** The nearest centre of a row so far out that f32 cannot hold its scores. */
export function pickDirectly(row: usize): i32 {
  let best = 0;
  for (let j = 1; j < k; j++) if (isNearer(row, j, best)) best = j;
  return best;
}
