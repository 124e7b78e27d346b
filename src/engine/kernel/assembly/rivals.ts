// Screening of a row against its rivals alone: the hot centres, and those that its bounds leave.
import { labelOf } from './block';
import { follow, listRivals, NORM, noteRivals, stateOf, UPPER } from './bounds';
import { ceiling, choose } from './choose';
import { hotCount } from './hot';
import {
  hotFloors,
  hotLengths,
  hotPanels,
  hotPlaces,
  mostRivals,
  NEVER,
  ownScores,
  rivalCounts,
  rivalScores,
  rivals,
  scoreBytes,
  slabs,
} from './layout';
import { boundAll, boundFour, boundOne, multiplyBatch } from './products';
import { roundedRow, rowIn, weave } from './rounding';
import { least } from './rows';

export function scoreOwn(slot: i32): void {
  const state = stateOf(rowIn(slot));
  const own = labelOf(rowIn(slot));
  const score = boundOne(roundedRow(slot), load<f32>(state, NORM), own);
  store<f32>(ownScores + slot * 4, score);
  store<f32>(state, ceiling(score, load<f32>(state, NORM), own), UPPER);
  follow(state, score);
}

/** Lists a row's rivals for the slot that it is to move `to`, unless they are too many. */
export function findRivals(slot: i32, to: i32): bool {
  const list = rivals + to * scoreBytes + hotCount * 4;
  const size = listRivals(stateOf(rowIn(slot)), labelOf(rowIn(slot)), mostRivals, list);
  if (size < 0) return false;
  v128.store(list + size * 4, v128.load32_splat(list));
  store<i32>(rivalCounts + to * 4, size);
  store<f32>(ownScores + to * 4, load<f32>(ownScores + slot * 4));
  return true;
}

function scoreHot(size: i32): void {
  weave(0, size);
  multiplyBatch(size, hotPanels, hotCount, rivalScores);
  for (let slot = 0; slot < size; slot++) {
    const row = rivalScores + slot * scoreBytes;
    boundAll(row, load<f32>(stateOf(rowIn(slot)), NORM), hotCount, hotLengths, hotFloors);
    const own = load<i32>(hotPlaces + labelOf(rowIn(slot)) * 4);
    if (own >= 0) store<f32>(row + own * 4, NEVER);
  }
}

/** A list runs in the order of groups, so the same share of each holds about the same centres. */
function scoreListed(slot: i32, from: f32, to: f32): void {
  const fours = <f32>((load<i32>(rivalCounts + slot * 4) + 3) >> 2);
  const norm = load<f32>(stateOf(rowIn(slot)), NORM);
  const row = roundedRow(slot);
  const start = slot * scoreBytes + hotCount * 4;
  const end = start + <i32>(fours * to) * 16;
  for (let at = start + <i32>(fours * from) * 16; at < end; at += 16) {
    v128.store(rivalScores + at, boundFour(row, norm, rivals + at));
  }
}

function decide(slot: i32, size: i32): void {
  const r = rowIn(slot);
  const state = stateOf(r);
  const list = rivals + slot * scoreBytes;
  const row = rivalScores + slot * scoreBytes;
  const end = size * 4;
  let lowest = v128.load(row);
  for (let at = 16; at < end; at += 16) lowest = f32x4.pmin(lowest, v128.load(row + at));
  if (least(lowest) <= load<f32>(state, UPPER)) {
    store<i32>(list + end, labelOf(r));
    v128.store(row + end + 4, f32x4.splat(NEVER));
    store<f32>(row + end, load<f32>(ownScores + slot * 4));
    choose(r, state, ++size, list, row);
  }
  noteRivals(state, list, row, size);
}

/** Labels the first `size` rounded rows, whose rivals have been found. */
export function screenRivals(size: i32): void {
  if (hotCount > 0) scoreHot(size);
  for (let slab = 0; slab < slabs; slab++) {
    const from = <f32>slab / <f32>slabs;
    const to = <f32>(slab + 1) / <f32>slabs;
    for (let slot = 0; slot < size; slot++) scoreListed(slot, from, to);
  }
  for (let slot = 0; slot < size; slot++) {
    const rivalCount = hotCount + load<i32>(rivalCounts + slot * 4);
    if (rivalCount > 0) decide(slot, rivalCount);
  }
}
