// Close calls, decided exactly as a plain f64 loop decides them.
import { biases, k, noise, origin, rowUnit, slopes, width } from './layout';
import { pairAt, total } from './rows';

/** Whether the row is nearer to centre j than to `rival`, by the divergence's direct formula. */
declare function isNearer(row: usize, j: i32, rival: i32): bool;

/** How far apart two scores must be for the direct formula to agree on their order. */
export function doubt(norm: f64): f64 {
  return noise * (1 + norm) * (1 + norm);
}

function preciseScore(row: usize, j: i32): f64 {
  const slope = slopes + <usize>j * width * 8;
  let sum = f64x2.splat(0);
  for (let i = 0; i < width; i += 2) {
    const gap = f64x2.sub(pairAt(row, i, width), v128.load(origin + i * 8));
    sum = f64x2.add(sum, f64x2.mul(gap, pairAt(slope, i, width)));
  }
  return load<f64>(biases + j * 8) - total(sum) * rowUnit;
}

/**
 * The place of a row's nearest centre in a list of `size`. Without `centers` that list is 0, 1, 2
 * and so on. With `scores`, those that score over `limit` are passed over.
 */
export function settle(
  row: usize,
  norm: f32,
  size: i32,
  centers: usize,
  scores: usize,
  limit: f32,
): i32 {
  const margin = doubt(norm);
  let place = 0;
  let best = 0;
  let bestScore: f64 = Infinity;
  for (let at = 0; at < size; at++) {
    if (scores && load<f32>(scores + at * 4) > limit) continue;
    const j = centers ? load<i32>(centers + at * 4) : at;
    const score = preciseScore(row, j);
    if (score < bestScore - margin || (score <= bestScore + margin && isNearer(row, j, best))) {
      place = at;
      best = j;
      bestScore = score;
    }
  }
  return place;
}

/** The nearest centre of a row that is too far out for scores. */
export function pickDirectly(row: usize): i32 {
  let best = 0;
  for (let j = 1; j < k; j++) if (isNearer(row, j, best)) best = j;
  return best;
}
