// Exact rescoring of the centres that approximate scores cannot tell apart. They are scored again
// in f64, and where even those scores are within rounding of each other, the divergence's direct
// formula decides. So the label is always the one that a plain f64 loop gives.

import { pairAt, total } from './rows';
import { k, noise, rowUnit, width } from './shape';
import * as tables from './tables';

/** Whether the row is nearer to centre j than to `other`. The lower number wins a tie. */
declare function isNearer(row: usize, j: i32, other: i32): bool;

/** How far apart two scores must be for the direct formula to agree on their order. */
export function tieMargin(norm: f64): f64 {
  return noise * (1 + norm) * (1 + norm);
}

function exactScore(row: usize, j: i32): f64 {
  const slope = tables.slopes + <usize>j * width * 8;
  let sum = f64x2.splat(0);
  for (let i = 0; i < width; i += 2) {
    const gap = f64x2.sub(pairAt(row, i, width), v128.load(tables.origin + i * 8));
    sum = f64x2.add(sum, f64x2.mul(gap, pairAt(slope, i, width)));
  }
  return load<f64>(tables.biases + j * 8) - total(sum) * rowUnit;
}

/**
 * The index of a row's nearest centre in a list of `size`. If `centers` is 0, the list is 0, 1, 2
 * and so on. If `scores` is not 0, the centres whose score is over `limit` are skipped.
 */
export function rescore(
  row: usize,
  norm: f32,
  size: i32,
  centers: usize,
  scores: usize,
  limit: f32,
): i32 {
  const margin = tieMargin(norm);
  let index = 0;
  let best = 0;
  let bestScore: f64 = Infinity;
  for (let at = 0; at < size; at++) {
    if (scores && load<f32>(scores + at * 4) > limit) continue;
    const j = centers ? load<i32>(centers + at * 4) : at;
    const score = exactScore(row, j);
    if (score < bestScore - margin || (score <= bestScore + margin && isNearer(row, j, best))) {
      index = at;
      best = j;
      bestScore = score;
    }
  }
  return index;
}

/** The nearest centre of a row whose norm is over MAX_NORM. */
export function nearestByFormula(row: usize): i32 {
  let best = 0;
  for (let j = 1; j < k; j++) if (isNearer(row, j, best)) best = j;
  return best;
}
