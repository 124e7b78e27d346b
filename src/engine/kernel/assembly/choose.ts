// From bounds on a row's scores to its label.
import { relabel, wideRow } from './block';
import { NORM, UPPER } from './bounds';
import { floors, lengths, NEVER, screenError } from './layout';
import { least } from './rows';
import { doubt, settle } from './settle';

/** The most that centre j can really score, given the bound from below. */
export function ceiling(score: f32, norm: f32, j: i32): f32 {
  const error = norm * load<f32>(lengths + j * 4) * screenError;
  return score + 2 * error + <f32>4e-6 * abs(load<f32>(floors + j * 4)) + <f32>doubt(norm);
}

/** The second lowest of the scores that `frontRunner` last saw. */
let runnerUp: f32 = 0;

/** The place of the lowest of `size` scores, which are filled up to a whole vector. */
export function frontRunner(scores: usize, size: i32): i32 {
  let first = f32x4.splat(NEVER);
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
  const isFront = i32x4.eq(i32x4.splat(lane), i32x4(0, 1, 2, 3));
  runnerUp = least(v128.bitselect(second, first, isFront));
  found = v128.and(found, isFront);
  found = v128.or(found, i32x4.shuffle(found, found, 2, 3, 0, 1));
  return i32x4.extract_lane(found, 0) | i32x4.extract_lane(found, 1);
}

function centerAt(centers: usize, place: i32): i32 {
  return centers ? load<i32>(centers + place * 4) : place;
}

/**
 * Labels a row from the scores of the listed `centers`, or of all. The winner's is taken out of
 * them, and returned.
 */
export function choose(r: i32, state: usize, size: i32, centers: usize, scores: usize): f32 {
  const norm = load<f32>(state, NORM);
  let place = frontRunner(scores, size);
  let upper = ceiling(load<f32>(scores + place * 4), norm, centerAt(centers, place));
  if (runnerUp <= upper) {
    place = settle(wideRow(r), norm, size, centers, scores, upper);
    upper = ceiling(load<f32>(scores + place * 4), norm, centerAt(centers, place));
  }
  const score = load<f32>(scores + place * 4);
  store<f32>(scores + place * 4, NEVER);
  store<f32>(state, upper, UPPER);
  relabel(r, centerAt(centers, place));
  return score;
}
