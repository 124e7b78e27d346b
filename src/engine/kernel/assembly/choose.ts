// Picks a row's label from lower bounds on its scores. The lowest wins outright only if every other
// is above the most that it can truly be. Otherwise the close ones are rescored exactly.
import { float64Row, relabel } from './block';
import { NORM, UPPER } from './lower-bounds';
import { rescore, tieMargin } from './rescoring';
import { least } from './rows';
import { quantizationError, WORST } from './shape';
import * as tables from './tables';

/** The most that centre j can truly score, given the lower bound from its quantized product. */
export function upperBound(score: f32, norm: f32, j: i32): f32 {
  const error = norm * load<f32>(tables.slopeNorms + j * 4) * quantizationError;
  return (
    score + 2 * error + <f32>4e-6 * abs(load<f32>(tables.lowBiases + j * 4)) + <f32>tieMargin(norm)
  );
}

/** The second lowest of the scores that `argmin` last saw. */
let secondLowest: f32 = 0;

/** The index of the lowest of `size` scores, which must be padded to a whole vector. */
export function argmin(scores: usize, size: i32): i32 {
  let first = f32x4.splat(WORST);
  let second = first;
  let found = i32x4.splat(0);
  let indices = i32x4(0, 1, 2, 3);
  const four = i32x4.splat(4);
  const end = scores + size * 4;
  do {
    const next = v128.load(scores);
    found = i32x4.max_s(found, v128.and(indices, f32x4.lt(next, first)));
    second = f32x4.pmin(second, f32x4.pmax(first, next));
    first = f32x4.pmin(first, next);
    indices = i32x4.add(indices, four);
    scores += 16;
  } while (scores < end);
  const lane = ctz(i32x4.bitmask(f32x4.eq(first, f32x4.splat(least(first)))));
  const isLowest = i32x4.eq(i32x4.splat(lane), i32x4(0, 1, 2, 3));
  secondLowest = least(v128.bitselect(second, first, isLowest));
  found = v128.and(found, isLowest);
  found = v128.or(found, i32x4.shuffle(found, found, 2, 3, 0, 1));
  return i32x4.extract_lane(found, 0) | i32x4.extract_lane(found, 1);
}

function centerAt(centers: usize, index: i32): i32 {
  return centers ? load<i32>(centers + index * 4) : index;
}

/**
 * Labels a row from the scores of the listed `centers`, or of all if that is 0. It returns the
 * winner's score, and leaves WORST in its place.
 */
export function choose(r: i32, state: usize, size: i32, centers: usize, scores: usize): f32 {
  const norm = load<f32>(state, NORM);
  let index = argmin(scores, size);
  let upper = upperBound(load<f32>(scores + index * 4), norm, centerAt(centers, index));
  if (secondLowest <= upper) {
    index = rescore(float64Row(r), norm, size, centers, scores, upper);
    upper = upperBound(load<f32>(scores + index * 4), norm, centerAt(centers, index));
  }
  const score = load<f32>(scores + index * 4);
  store<f32>(scores + index * 4, WORST);
  store<f32>(state, upper, UPPER);
  relabel(r, centerAt(centers, index));
  return score;
}
