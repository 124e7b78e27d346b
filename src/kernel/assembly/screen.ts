// Assignment of wide rows. A row's bounds rule out most centres, 16-bit products nearly all the
// rest, and what is left is settled exactly.
import { count, fresh, labelOf, relabel, storedRow, wideRow } from './block';
import { follow, listRivals, loosen, NORM, noteAll, noteRivals, stateOf, UPPER } from './bounds';
import { fallsFor } from './falls';
import {
  BATCH,
  drifts,
  FAR,
  floors,
  k,
  lengths,
  mostRivals,
  NEVER,
  ownScores,
  rises,
  rivalScores,
  rivals,
  roundedBytes,
  screenError,
  slots,
} from './layout';
import { boundAll, boundFour, boundOne, multiplyBatch, scoresOf } from './products';
import { normOf, roundedRow, roundRow, weave } from './rounding';
import { least } from './rows';
import { doubt, pickDirectly, settle } from './settle';

/** The most that centre j can really score, given the bound from below. */
function ceiling(score: f32, norm: f32, j: i32): f32 {
  const error = norm * load<f32>(lengths + j * 4) * screenError;
  return score + 2 * error + <f32>4e-6 * abs(load<f32>(floors + j * 4)) + <f32>doubt(norm);
}

/** The second lowest of the scores that `frontRunner` last saw. */
let runnerUp: f32 = 0;

/** The place of the lowest of `size` scores, which are filled up to a whole vector. */
function frontRunner(scores: usize, size: i32): i32 {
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
function choose(r: i32, state: usize, size: i32, centers: usize, scores: usize): f32 {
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

function rowIn(slot: i32): i32 {
  return load<i32>(slots + slot * 4);
}

/** Labels the rounded rows of a batch against every centre. */
function screenAll(size: i32, seconds: usize): void {
  weave(size);
  multiplyBatch(size);
  for (let slot = 0; slot < size; slot++) {
    const r = rowIn(slot);
    const state = stateOf(r);
    const scores = scoresOf(slot);
    boundAll(scores, load<f32>(state, NORM));
    noteAll(state, fallsFor(load<f32>(state, NORM)), choose(r, state, k, 0, scores), scores);
    if (seconds) store<i32>(seconds + r * 4, frontRunner(scores, k));
  }
}

/** Labels a rounded row against the centres that its bounds leave, unless they are too many. */
function screenRivals(r: i32, row: usize, ownScore: f32): bool {
  const state = stateOf(r);
  const norm = load<f32>(state, NORM);
  const upper = load<f32>(state, UPPER);
  const own = labelOf(r);
  let size = listRivals(state, own, upper, mostRivals);
  if (size <= 0) return size === 0;

  const scores = rivalScores;
  const end = size * 4;
  v128.store(rivals + end, i32x4.splat(load<i32>(rivals)));
  let lowest = f32x4.splat(NEVER);
  for (let at = 0; at < end; at += 16) {
    const four = boundFour(row, norm, rivals + at);
    v128.store(scores + at, four);
    lowest = f32x4.pmin(lowest, four);
  }
  if (least(lowest) <= upper) {
    store<i32>(rivals + end, own);
    v128.store(scores + end + 4, f32x4.splat(NEVER));
    store<f32>(scores + end, ownScore);
    choose(r, state, ++size, rivals, scores);
  }
  noteRivals(state, scores, size);
  return true;
}

/** Labels the rows of a batch that have few rivals. The others stay, and their number is returned. */
function screenSome(from: i32, size: i32): i32 {
  for (let slot = from; slot < size; slot++) {
    const state = stateOf(rowIn(slot));
    const own = labelOf(rowIn(slot));
    const score = boundOne(roundedRow(slot), load<f32>(state, NORM), own);
    store<f32>(ownScores + slot * 4, score);
    store<f32>(state, ceiling(score, load<f32>(state, NORM), own), UPPER);
    follow(state, score);
  }
  let kept = from;
  for (let slot = from; slot < size; slot++) {
    const r = rowIn(slot);
    if (screenRivals(r, roundedRow(slot), load<f32>(ownScores + slot * 4))) continue;
    memory.copy(roundedRow(kept), roundedRow(slot), kept === slot ? 0 : roundedBytes);
    store<i32>(slots + kept++ * 4, r);
  }
  return kept;
}

/** Loosens a row's bounds by the centres' moves, and tells whether its label is still certain. */
function stillCertain(r: i32, state: usize, norm: f32): bool {
  const own = labelOf(r);
  const rise = norm * load<f32>(drifts + own * 4) + load<f32>(rises + own * 4);
  store<f32>(state, load<f32>(state, UPPER) + rise, UPPER);
  return loosen(state, fallsFor(norm));
}

/** Each step is done for a whole batch, so that the processor can overlap one row with the next. */
export function screenRows<Value>(seconds: usize): void {
  const isBounded = !fresh && !seconds;
  let waiting = 0;
  for (let r = 0; r < count; ) {
    let size = waiting;
    for (; r < count && size < BATCH; r++) {
      const state = stateOf(r);
      if (fresh) store<f32>(state, normOf<Value>(storedRow<Value>(r)), NORM);
      const norm = load<f32>(state, NORM);
      if (norm < FAR) {
        // Whether a row is skipped is unpredictable, so it is counted, not branched on.
        store<i32>(slots + size * 4, r);
        size += isBounded ? <i32>!stillCertain(r, state, norm) : 1;
      } else {
        relabel(r, pickDirectly(wideRow(r)));
        if (seconds) store<i32>(seconds + r * 4, labelOf(r));
      }
    }
    for (let slot = waiting; slot < size; slot++) {
      roundRow<Value>(storedRow<Value>(rowIn(slot)), load<f32>(stateOf(rowIn(slot)), NORM), slot);
    }
    waiting = isBounded ? screenSome(waiting, size) : size;
    if (waiting < BATCH / 2 && r < count) continue;
    screenAll(waiting, seconds);
    waiting = 0;
  }
}
