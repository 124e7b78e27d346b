// The block of rows that is being labelled. Once `updateSums` has run, each cluster's sums equal
// the sums over the rows that carry its label.

import { addPair, addScaled, rowAt } from './rows';
import { float32Rows, labelBytes, MOVE_BATCH, pairs, width } from './shape';
import * as tables from './tables';

let rows: usize = 0;
export let count = 0;
/** f64[count], or 0 where every weight is 1. */
let weights: usize = 0;
export let labels: usize = 0;
/** What each row keeps between passes. See hamerly.ts and lower-bounds.ts. */
export let states: usize = 0;
/** The rows as 16-bit integers, and whether an earlier pass has left them there. See quantize.ts. */
export let quantized: usize = 0;
export let isQuantized = false;
export let isFirstPass = false;
/** For each cluster: the sums of `addScaled` over its rows, then over the pair (weight, count). */
let sums: usize = 0;

export function setBlock(
  rowsAt: usize,
  rowCount: i32,
  weightsAt: usize,
  labelsAt: usize,
  statesAt: usize,
  quantizedAt: usize,
  isStored: bool,
  isFirst: bool,
  sumsAt: usize,
): void {
  rows = rowsAt;
  count = rowCount;
  weights = weightsAt;
  labels = labelsAt;
  states = statesAt;
  quantized = quantizedAt;
  isQuantized = isStored;
  isFirstPass = isFirst;
  sums = sumsAt;
}

/** Row r as f64. Valid until the next call. */
export function float64Row(r: i32): usize {
  return rowAt(rows, r, width, float32Rows, tables.scratchRow);
}

export function storedRow<Value>(r: i32): usize {
  return rows + <usize>r * width * sizeof<Value>();
}

export function weightOf(r: i32): f64 {
  return weights ? load<f64>(weights + r * 8) : 1;
}

export function labelOf(r: i32): i32 {
  return labelBytes === 1 ? <i32>load<u8>(labels + r) : load<i32>(labels + r * 4);
}

function addToCluster(label: i32, row: usize, weight: f64, sign: f64): void {
  const bytes = <usize>pairs() * 32;
  const cluster = sums + <usize>label * (bytes + 32);
  addScaled(cluster, row, width, sign * weight);
  addPair(cluster + bytes, f64x2(sign * weight, sign));
}

/** WebAssembly has no prefetch, but loads whose results nothing waits for have the same effect. */
export function fetchRows<Value>(list: usize, size: i32): void {
  const last = width * sizeof<Value>() - 4;
  let sum = 0;
  for (let i = 0; i < size; i++) {
    const row = storedRow<Value>(load<i32>(list + i * 4));
    for (let at = 0; at < last; at += 64) sum += load<i32>(row + at);
    sum += load<i32>(row + last);
  }
  store<i32>(tables.scratchRow, sum);
}

/** The rows in `movedRows`, whose clusters' sums have yet to hear of it. */
let moved = 0;

/** Brings the sums up to date. Rows are moved many at a time, so that their loads overlap. */
export function updateSums(): void {
  const size = sums ? moved : 0;
  moved = 0;
  if (!isFirstPass && float32Rows) fetchRows<f32>(tables.movedRows, size);
  else if (!isFirstPass) fetchRows<f64>(tables.movedRows, size);
  for (let i = 0; i < size; i++) {
    const r = load<i32>(tables.movedRows + i * 4);
    const weight = weightOf(r);
    if (weight === 0) continue;
    const row = float64Row(r);
    if (!isFirstPass) addToCluster(load<i32>(tables.oldLabels + i * 4), row, weight, -1);
    addToCluster(labelOf(r), row, weight, 1);
  }
}

/** Gives a row to a cluster, once in a pass. Only a row that moves touches the sums. */
export function relabel(r: i32, label: i32): void {
  const old = labelOf(r);
  if (labelBytes === 1) store<u8>(labels + r, label);
  else store<i32>(labels + r * 4, label);
  // Whether a row moves is unpredictable, so it is counted, not branched on.
  store<i32>(tables.movedRows + moved * 4, r);
  store<i32>(tables.oldLabels + moved * 4, old);
  moved += <i32>isFirstPass | <i32>(label !== old);
  if (moved === MOVE_BATCH) updateSums();
}
