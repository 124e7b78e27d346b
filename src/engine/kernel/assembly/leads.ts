// Which rows a sweep may skip. Hamerly, "Making k-means Even Faster" (2010), with one number for
// each row: its lead, or how much farther off the runner-up is than its own centre.
import { labels, states, storedRow } from './block';
import { drifts, groupDrifts, k, labelBytes, leadFalls, squaredUnit, width } from './layout';

/** More than the rounding of a few steps in f32. */
const ROUNDING: f32 = 1e-6;

/** Works out how much the centres' moves shorten the leads in each cluster. */
export function beginLeads(): void {
  for (let j = 0; j < k; j++) {
    const moves = load<f32>(drifts + j * 4) + load<f32>(groupDrifts);
    store<f32>(leadFalls + j * 4, moves * squaredUnit * (0.5 + ROUNDING));
  }
}

export function queueAll(from: i32, to: i32, queue: usize): i32 {
  for (let r = from; r < to; r++) store<i32>(queue + (r - from) * 4, r);
  return to - from;
}

function shorten<Label>(r: i32, end: i32, queue: usize): i32 {
  const falls = leadFalls;
  let label = labels + r * sizeof<Label>();
  let state = states + r * 4;
  let next = queue;
  do {
    const lead =
      load<f32>(state) * (1 - ROUNDING) - load<f32>(falls + <usize>load<Label>(label) * 4);
    store<f32>(state, lead);
    // Whether a row is skipped is unpredictable, so it is counted, not branched on.
    store<i32>(next, r);
    next += (<i32>!(lead > 0)) << 2;
    label += sizeof<Label>();
    state += 4;
  } while (++r < end);
  return <i32>(next - queue) >> 2;
}

/** WebAssembly has no prefetch. Loads that nothing waits for have many rows on their way at once. */
function fetchRows<Value>(queue: usize, size: i32): void {
  const last = width * sizeof<Value>() - 4;
  let sum = 0;
  for (let at = 0; at < size; at++) {
    const row = storedRow<Value>(load<i32>(queue + at * 4));
    sum += load<i32>(row) + load<i32>(row + (last >> 1)) + load<i32>(row + last);
  }
  store<i32>(queue + size * 4, sum);
}

/** Shortens the leads of the rows from `from` to `to`, and queues those that have none left. */
export function queueUnsure<Value>(from: i32, to: i32, queue: usize): i32 {
  const size = labelBytes === 1 ? shorten<u8>(from, to, queue) : shorten<i32>(from, to, queue);
  if (width > 4) fetchRows<Value>(queue, size);
  return size;
}
