// The block of rows that is being labelled. Each cluster's sums always equal the sums over the rows
// that carry its label, because `relabel` changes the two together.

import { addPair, addScaled, rowAt } from './rows';
import { float32Rows, labelBytes, pairs, width } from './shape';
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

function weightOf(r: i32): f64 {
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

/** WebAssembly has no prefetch. But these loads overlap, which those of the sums are too far apart to do. */
function fetchRow(r: i32): void {
  const bytes = width * (float32Rows ? 4 : 8);
  let sum = 0;
  for (let at = rows + r * bytes, end = at + bytes; at < end; at += 64) sum += load<i32>(at);
  store<i32>(tables.scratchRow, sum);
}

function move(r: i32, label: i32): void {
  const weight = weightOf(r);
  if (sums && weight !== 0) {
    if (!isFirstPass) fetchRow(r);
    const row = float64Row(r);
    if (!isFirstPass) addToCluster(labelOf(r), row, weight, -1);
    addToCluster(label, row, weight, 1);
  }
  if (labelBytes === 1) store<u8>(labels + r, label);
  else store<i32>(labels + r * 4, label);
}

/** Gives a row to a cluster. Only a row that moves touches the sums. */
export function relabel(r: i32, label: i32): void {
  if (isFirstPass || label !== labelOf(r)) move(r, label);
}
