// One assignment pass over a block of rows.

import { certainAfterAll, ownCenter, stillCertain } from './bounds';
import {
  BATCH,
  clusters,
  groupSize,
  groups,
  LABEL,
  LOWER,
  NORM,
  narrowRows,
  pairs,
  QUEUE,
  queues,
  scoresOf,
  slots,
  stateOf,
  sums,
  UPPER,
  widened,
  width,
} from './layout';
import { frontRunner, pick, pickDirectly, tighten } from './pick';
import { addPair, addScaled, rowAt } from './rows';
import { normOf, roundRow, screenTile } from './screen';

/** Past this norm, a row is not screened. */
const FAR: f32 = 1e12;

/** Queues a slot for a group if `wanted`, without a branch. */
function enqueue(queue: usize, slot: i32, wanted: bool): void {
  const length = load<i32>(queue);
  store<i32>(queue + length * 4, slot, 4);
  store<i32>(queue, length + <i32>wanted);
}

/** Screens and empties the queues. Returns how many slots they held. */
function screenQueues(states: usize): i32 {
  let screened = 0;
  for (let g = 0; g < groups; g++) {
    const queue = queues + g * QUEUE * 4;
    const length = load<i32>(queue);
    // The last tile is filled up with its last slot.
    v128.store(queue + length * 4, v128.load32_splat(queue + length * 4), 4);
    for (let i = 0; i < length; i += 4) screenTile(queue + 4 + i * 4, g, states);
    store<i32>(queue, 0);
    screened += length;
  }
  return screened;
}

function stateIn(states: usize, slot: i32): usize {
  return stateOf(states, load<i32>(slots + slot * 4));
}

/** Keeps the slots whose rows are still in doubt on a closer look. Returns how many. */
function dropCertain(rows: usize, states: usize, size: i32): i32 {
  let kept = 0;
  for (let slot = 0; slot < size; slot++) {
    const index = load<i32>(slots + slot * 4);
    const row = rowAt(rows, index, width, narrowRows, widened);
    store<i32>(slots + kept * 4, index);
    kept += <i32>!certainAfterAll(row, stateOf(states, index));
  }
  return kept;
}

function screenAll(states: usize, size: i32): i32 {
  for (let g = 0; g < groups; g++) {
    for (let slot = 0; slot < size; slot++) enqueue(queues + g * QUEUE * 4, slot, true);
  }
  return screenQueues(states);
}

/** Screens each row's own group, and with that tighter bound the groups that may still beat it. */
function screenOpen(states: usize, size: i32): i32 {
  for (let slot = 0; slot < size; slot++) {
    const group = <u32>ownCenter(stateIn(states, slot)) / <u32>groupSize;
    enqueue(queues + group * QUEUE * 4, slot, true);
  }
  screenQueues(states);
  for (let slot = 0; slot < size; slot++) {
    const state = stateIn(states, slot);
    const own = ownCenter(state);
    const group = <i32>(<u32>own / <u32>groupSize);
    const upper = tighten(state, scoresOf(slot), own);
    for (let g = 0, queue = queues, end = groups; g < end; g++, queue += QUEUE * 4) {
      const isOpen = <i32>(load<f32>(state + g * 4, LOWER) <= upper) & <i32>(g !== group);
      enqueue(queue, slot, <bool>isOpen);
    }
  }
  return size + screenQueues(states);
}

function addToCluster(label: i32, row: usize, weight: f64, sign: f64): void {
  const bytes = <usize>pairs() * 32;
  const cluster = sums + <usize>label * (bytes + 32);
  addScaled(cluster, row, width, sign * weight);
  addPair(cluster + bytes, f64x2(sign * weight, sign));
}

/** Gives a row to a centre's cluster. Only a row that moves touches the sums. */
function relabel(rows: usize, index: i32, weights: usize, state: usize, center: i32): void {
  const label = load<i32>(clusters + center * 4);
  const previous = load<i32>(state, LABEL);
  if (label === previous) return;
  store<i32>(state, label, LABEL);
  const weight = weights ? load<f64>(weights + index * 8) : 1;
  if (weight === 0 || !sums) return;
  const row = rowAt(rows, index, width, narrowRows, widened);
  if (previous >= 0) addToCluster(previous, row, weight, -1);
  addToCluster(label, row, weight, 1);
}

/**
 * Labels `count` rows, in their `states`. `fresh` says that these hold nothing yet, and `bounded`
 * that their bounds hold. If `seconds` is given, each row's runner-up is written there, as near as
 * screening can tell. Returns how many times a row was screened against a group.
 */
export function assign(
  rows: usize,
  count: i32,
  weights: usize,
  states: usize,
  fresh: bool,
  bounded: bool,
  seconds: usize,
): i32 {
  let screened = 0;
  let next = 0;
  while (next < count) {
    let size = 0;
    for (; next < count && size < BATCH; next++) {
      const state = stateOf(states, next);
      if (fresh) {
        store<i32>(state, -1, LABEL);
        store<f32>(state, normOf(rowAt(rows, next, width, narrowRows, widened)), NORM);
      }
      if (!(load<f32>(state, NORM) < FAR)) {
        const row = rowAt(rows, next, width, narrowRows, widened);
        relabel(rows, next, weights, state, pickDirectly(row));
        if (seconds) store<i32>(seconds + next * 4, load<i32>(state, LABEL));
        continue;
      }
      if (!bounded) store<f32>(state, Infinity, UPPER);
      // Whether a row is skipped is unpredictable, so it is counted, not branched on.
      store<i32>(slots + size * 4, next);
      size += bounded ? <i32>!stillCertain(state) : 1;
    }
    if (bounded && groups === 1) size = dropCertain(rows, states, size);

    for (let slot = 0; slot < size; slot++) {
      const index = load<i32>(slots + slot * 4);
      const norm = load<f32>(stateOf(states, index), NORM);
      roundRow(rowAt(rows, index, width, narrowRows, widened), norm, slot);
    }
    screened += bounded && groups > 1 ? screenOpen(states, size) : screenAll(states, size);
    for (let slot = 0; slot < size; slot++) {
      const index = load<i32>(slots + slot * 4);
      const state = stateOf(states, index);
      relabel(rows, index, weights, state, pick(rows, index, state, scoresOf(slot)));
      if (!seconds) continue;
      store<i32>(seconds + index * 4, load<i32>(clusters + frontRunner(state, scoresOf(slot)) * 4));
    }
  }
  return screened;
}
