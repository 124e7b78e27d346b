// One assignment pass over a block of rows. Bounds skip the groups of centres that cannot win a
// row (Ding et al., "Yinyang K-Means", 2015). They are kept on scores, not distances, so that they
// need no triangle inequality: by Cauchy-Schwarz, a score moves by at most ‖row‖ × its slope's drift.
import {
  BATCH,
  drifts,
  groupDrifts,
  groupFalls,
  groupSize,
  groups,
  LABEL,
  LOWER,
  NORM,
  narrowRows,
  pairs,
  QUEUE,
  queues,
  rises,
  scoresOf,
  slots,
  stateOf,
  sums,
  UPPER,
  widened,
  width,
} from './layout';
import { frontRunner, pick, pickDirectly } from './pick';
import { addPair, addScaled, rowAt } from './rows';
import { normOf, roundRow, screenTile } from './screen';

/** Past this norm, a row is not screened. */
const FAR: f32 = 1e12;

/** Loosens a row's bounds by the centres' moves, and tells whether its label is still certain. */
function stillCertain(state: usize): bool {
  const label = load<i32>(state, LABEL);
  const norm = load<f32>(state, NORM);
  const rise = norm * load<f32>(drifts + label * 4) + load<f32>(rises + label * 4);
  const upper = load<f32>(state, UPPER) + rise;
  store<f32>(state, upper, UPPER);
  const groupDriftsAt = groupDrifts;
  const groupFallsAt = groupFalls;
  let open = 0;
  for (let at = 0, end = groups * 4; at < end; at += 4) {
    const fall = norm * load<f32>(groupDriftsAt + at) + load<f32>(groupFallsAt + at);
    const lower = load<f32>(state + at, LOWER) - fall;
    store<f32>(state + at, lower, LOWER);
    open |= <i32>(lower <= upper);
  }
  return open === 0;
}

/** Queues a slot for its own group and for each that may beat it, without a branch. */
function enqueue(slot: i32, state: usize): void {
  const upper = load<f32>(state, UPPER);
  const own = <u32>max(load<i32>(state, LABEL), 0) / <u32>groupSize;
  store<f32>(state + own * 4, -Infinity, LOWER);
  for (let g = 0, queue = queues, end = groups; g < end; g++, queue += QUEUE * 4) {
    const length = load<i32>(queue);
    store<i32>(queue + length * 4, slot, 4);
    store<i32>(queue, length + <i32>!(load<f32>(state + g * 4, LOWER) > upper));
  }
}

function screenQueues(states: usize): void {
  for (let g = 0; g < groups; g++) {
    const queue = queues + g * QUEUE * 4;
    const length = load<i32>(queue);
    // The last tile is filled up with its last slot.
    v128.store(queue + length * 4, v128.load32_splat(queue + length * 4), 4);
    for (let i = 0; i < length; i += 4) screenTile(queue + 4 + i * 4, g, states);
    store<i32>(queue, 0);
  }
}

function addToCluster(label: i32, row: usize, weight: f64, sign: f64): void {
  const bytes = <usize>pairs() * 32;
  const cluster = sums + <usize>label * (bytes + 32);
  addScaled(cluster, row, width, sign * weight);
  addPair(cluster + bytes, f64x2(sign * weight, sign));
}

/** Gives a row its label. Only a row that moves touches the sums. */
function relabel(rows: usize, index: i32, weights: usize, state: usize, label: i32): void {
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
 * Labels `count` rows, in their `states`. `fresh` says that these hold nothing yet. If `seconds` is
 * given, each row's runner-up is written there, as near as screening can tell.
 */
export function assign(
  rows: usize,
  count: i32,
  weights: usize,
  states: usize,
  fresh: bool,
  seconds: usize,
): void {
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
        const label = pickDirectly(rowAt(rows, next, width, narrowRows, widened));
        relabel(rows, next, weights, state, label);
        if (seconds) store<i32>(seconds + next * 4, label);
        continue;
      }
      if (fresh || seconds) store<f32>(state, Infinity, UPPER);
      else if (stillCertain(state)) continue;
      enqueue(size, state);
      store<i32>(slots + size++ * 4, next);
    }

    for (let slot = 0; slot < size; slot++) {
      const index = load<i32>(slots + slot * 4);
      const norm = load<f32>(stateOf(states, index), NORM);
      roundRow(rowAt(rows, index, width, narrowRows, widened), norm, slot);
    }
    screenQueues(states);
    for (let slot = 0; slot < size; slot++) {
      const index = load<i32>(slots + slot * 4);
      const state = stateOf(states, index);
      relabel(rows, index, weights, state, pick(rows, index, state, scoresOf(slot)));
      if (seconds) store<i32>(seconds + index * 4, frontRunner(state, scoresOf(slot)));
    }
  }
}
