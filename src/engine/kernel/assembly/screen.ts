// Assignment of wide rows. A row's bounds rule out most centres, 16-bit products nearly all the
// rest, and what is left is settled exactly. Each step is done for a whole batch, so that the
// processor can overlap one row with the next.
import { count, fresh, labelOf, relabel, storedRow, wideRow } from './block';
import { loosen, NORM, noteAll, stateOf, UPPER } from './bounds';
import { choose, frontRunner } from './choose';
import { fallsFor } from './falls';
import { allHot, hotCount, noteNorm } from './hot';
import {
  BATCH,
  drifts,
  FAR,
  floors,
  k,
  lengths,
  panels,
  rises,
  scoreBytes,
  scores,
  slots,
} from './layout';
import { boundAll, multiplyBatch } from './products';
import { findRivals, scoreOwn, screenRivals } from './rivals';
import { moveRow, normOf, roundRow, rowIn, weave } from './rounding';
import { pickDirectly } from './settle';

/** How many rows wait, in the slots from BATCH on, to be screened against every centre. */
let waiting = 0;

/** Labels `size` rounded rows, from the slot `first` on, against every centre. */
function screenAll(first: i32, size: i32, seconds: usize): void {
  weave(first, size);
  multiplyBatch(size, panels, k, scores);
  for (let at = 0; at < size; at++) {
    const r = rowIn(first + at);
    const state = stateOf(r);
    const row = scores + at * scoreBytes;
    boundAll(row, load<f32>(state, NORM), k, lengths, floors);
    noteAll(state, fallsFor(load<f32>(state, NORM)), choose(r, state, k, 0, row), row);
    if (seconds) store<i32>(seconds + r * 4, frontRunner(row, k));
  }
}

function screenWaiting(): void {
  if (waiting > 0) screenAll(BATCH, waiting, 0);
  waiting = 0;
}

/** Labels the rows of a batch that have few rivals, and has the others wait. */
function screenSome(size: i32): void {
  for (let slot = 0; slot < size; slot++) scoreOwn(slot);
  let kept = 0;
  for (let slot = 0; slot < size; slot++) {
    moveRow(slot, findRivals(slot, kept) ? kept++ : BATCH + waiting++);
    if (waiting === BATCH) screenWaiting();
  }
  screenRivals(kept);
}

/** Loosens a row's bounds by the centres' moves, and tells whether its label is still certain. */
function stillCertain(r: i32, state: usize, norm: f32): bool {
  const own = labelOf(r);
  const rise = norm * load<f32>(drifts + own * 4) + load<f32>(rises + own * 4);
  store<f32>(state, load<f32>(state, UPPER) + rise, UPPER);
  return loosen(state, fallsFor(norm)) && hotCount === 0;
}

export function screenRows<Value>(seconds: usize): void {
  const isBounded = !fresh && !seconds && !allHot;
  for (let r = 0; r < count; ) {
    let size = 0;
    for (; r < count && size < BATCH; r++) {
      const state = stateOf(r);
      if (fresh) store<f32>(state, noteNorm(normOf<Value>(storedRow<Value>(r))), NORM);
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
    for (let slot = 0; slot < size; slot++) {
      roundRow<Value>(storedRow<Value>(rowIn(slot)), load<f32>(stateOf(rowIn(slot)), NORM), slot);
    }
    if (isBounded) screenSome(size);
    else screenAll(0, size, seconds);
  }
  screenWaiting();
}
