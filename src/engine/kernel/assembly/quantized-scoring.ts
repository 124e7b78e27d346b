// Assigns wide rows by filter and refine, as in a search of quantized vectors (Weber, Schek and
// Blott's VA-file, 1998). A row's lower bounds prune most centres, quantized scores rule out nearly
// all the rest, and what is left is rescored exactly. No step drops a centre that could be the
// nearest. Each step is done for a whole batch, so that the processor can overlap the rows.

import { moverCount, recordNorm, tooManyMovers } from './big-movers';
import { count, float64Row, isFirstPass, isQuantized, labelOf, relabel, storedRow } from './block';
import { findCandidates, scoreCandidates, scoreOwn } from './candidates';
import { argmin, choose } from './choose';
import { decrementsFor } from './decrements';
import { loosenBounds, NORM, resetBounds, stateOf, UPPER } from './lower-bounds';
import { boundAll, multiplyBatch } from './products';
import { moveRow, normOf, quantizeRow, rowIn } from './quantize';
import { nearestByFormula } from './rescoring';
import { BATCH, isRough, k, MAX_NORM, scoreBytes } from './shape';
import * as tables from './tables';

/** How many rows wait, in the slots from BATCH on, to be scored against every centre. */
let waiting = 0;

/** Labels `size` quantized rows, from the slot `first` on, against every centre. */
function scoreAll(first: i32, size: i32, runnersUp: usize): void {
  multiplyBatch(first, size, tables.panels, k, tables.scores);
  for (let at = 0; at < size; at++) {
    const r = rowIn(first + at);
    const state = stateOf(r);
    const row = tables.scores + at * scoreBytes;
    boundAll(row, load<f32>(state, NORM), k, tables.slopeNorms, tables.lowBiases);
    const own = choose(r, state, k, 0, row);
    if (!isRough) resetBounds(state, decrementsFor(load<f32>(state, NORM)), own, row);
    if (runnersUp) store<i32>(runnersUp + r * 4, argmin(row, k));
  }
}

function scoreWaiting(): void {
  if (waiting > 0) scoreAll(BATCH, waiting, 0);
  waiting = 0;
}

/** Labels the rows of a batch that have few candidates, and makes the others wait. */
function scoreWithBounds(size: i32): void {
  for (let slot = 0; slot < size; slot++) scoreOwn(slot);
  let kept = 0;
  for (let slot = 0; slot < size; slot++) {
    moveRow(slot, findCandidates(slot, kept) ? kept++ : BATCH + waiting++);
    if (waiting === BATCH) scoreWaiting();
  }
  scoreCandidates(kept);
}

/** Loosens a row's bounds by the centres' drift, and tells whether its label is still certain. */
function stillCertain(r: i32, state: usize, norm: f32): bool {
  const own = labelOf(r);
  const increase =
    norm * load<f32>(tables.drifts + own * 4) + load<f32>(tables.biasIncreases + own * 4);
  store<f32>(state, load<f32>(state, UPPER) + increase, UPPER);
  return loosenBounds(state, decrementsFor(norm)) && moverCount === 0;
}

export function assignByQuantizedScores<Value>(runnersUp: usize): void {
  const isBounded = !isFirstPass && !runnersUp && !tooManyMovers;
  for (let r = 0; r < count; ) {
    let size = 0;
    for (; r < count && size < BATCH; r++) {
      const state = stateOf(r);
      if (isFirstPass) store<f32>(state, recordNorm(normOf<Value>(storedRow<Value>(r))), NORM);
      const norm = load<f32>(state, NORM);
      if (norm < MAX_NORM) {
        // Whether a row is skipped is unpredictable, so it is counted, not branched on.
        store<i32>(tables.slots + size * 4, r);
        size += isBounded ? <i32>!stillCertain(r, state, norm) : 1;
      } else {
        relabel(r, nearestByFormula(float64Row(r)));
        if (runnersUp) store<i32>(runnersUp + r * 4, labelOf(r));
      }
    }
    for (let slot = 0; slot < size && !isQuantized; slot++) {
      quantizeRow<Value>(
        storedRow<Value>(rowIn(slot)),
        load<f32>(stateOf(rowIn(slot)), NORM),
        slot,
      );
    }
    if (isBounded) scoreWithBounds(size);
    else scoreAll(0, size, runnersUp);
  }
  scoreWaiting();
}
