// Scores a wide row against its candidates alone: the big movers, and the centres that its lower
// bounds do not prune. As in Elkan's method, the row's own centre is scored first, since a tighter
// upper bound prunes more. No other centre can be the nearest.

import { moverCount } from './big-movers';
import { labelOf } from './block';
import { choose, upperBound } from './choose';
import { listCandidates, NORM, rebase, stateOf, tightenBounds, UPPER } from './lower-bounds';
import { boundAll, boundListed, boundOne, multiplyBatch, multiplyLists } from './products';
import { quantizedRow, rowIn } from './quantize';
import { least } from './rows';
import { maxUnpruned, scoreBytes, WORST } from './shape';
import * as tables from './tables';

export function scoreOwn(slot: i32): void {
  const state = stateOf(rowIn(slot));
  const own = labelOf(rowIn(slot));
  const score = boundOne(quantizedRow(slot), load<f32>(state, NORM), own);
  store<f32>(tables.ownScores + slot * 4, score);
  store<f32>(state, upperBound(score, load<f32>(state, NORM), own), UPPER);
  rebase(state, score);
}

/** Lists a row's candidates under the slot that it will move `to`. False if they are too many. */
export function findCandidates(slot: i32, to: i32): bool {
  const list = tables.candidates + to * scoreBytes + moverCount * 4;
  const size = listCandidates(stateOf(rowIn(slot)), labelOf(rowIn(slot)), maxUnpruned, list);
  if (size < 0) return false;
  v128.store(list + size * 4, v128.load32_splat(list));
  store<i32>(tables.candidateCounts + to * 4, size);
  store<f32>(tables.ownScores + to * 4, load<f32>(tables.ownScores + slot * 4));
  return true;
}

function scoreMovers(size: i32): void {
  multiplyBatch(0, size, tables.moverPanels, moverCount, tables.candidateScores);
  for (let slot = 0; slot < size; slot++) {
    const row = tables.candidateScores + slot * scoreBytes;
    const norm = load<f32>(stateOf(rowIn(slot)), NORM);
    boundAll(row, norm, moverCount, tables.moverNorms, tables.moverBiases);
    const own = load<i32>(tables.moverIndices + labelOf(rowIn(slot)) * 4);
    if (own >= 0) store<f32>(row + own * 4, WORST);
  }
}

function decide(slot: i32, size: i32): void {
  const r = rowIn(slot);
  const state = stateOf(r);
  const list = tables.candidates + slot * scoreBytes;
  const row = tables.candidateScores + slot * scoreBytes;
  const end = size * 4;
  let lowest = v128.load(row);
  for (let at = 16; at < end; at += 16) lowest = f32x4.pmin(lowest, v128.load(row + at));
  if (least(lowest) <= load<f32>(state, UPPER)) {
    store<i32>(list + end, labelOf(r));
    v128.store(row + end + 4, f32x4.splat(WORST));
    store<f32>(row + end, load<f32>(tables.ownScores + slot * 4));
    choose(r, state, ++size, list, row);
  }
  tightenBounds(state, list, row, size);
}

/** Labels the first `size` quantized rows, whose candidates have been listed. */
export function scoreCandidates(size: i32): void {
  if (size === 0) return;
  if (moverCount > 0) scoreMovers(size);
  const skipped = moverCount * 4;
  multiplyLists(size, tables.candidates + skipped, tables.candidateScores + skipped);
  for (let slot = 0; slot < size; slot++) {
    const listed = load<i32>(tables.candidateCounts + slot * 4);
    const at = slot * scoreBytes + skipped;
    const norm = load<f32>(stateOf(rowIn(slot)), NORM);
    boundListed(tables.candidateScores + at, norm, listed, tables.candidates + at);
    if (moverCount + listed > 0) decide(slot, moverCount + listed);
  }
}
