// Skips narrow rows whose label cannot have changed (Hamerly, "Making k-means Even Faster", 2010).
// A row keeps a lower bound on the gap between its distances to its own centre and to any other. By
// the triangle inequality, the gap shrinks by at most the drift of the row's centre plus the
// largest drift. While it is positive, the label holds.
import { fetchRows, labels, states } from './block';
import { k, labelBytes, squaredUnit, width } from './shape';
import * as tables from './tables';

/** More than the rounding of a few steps in f32. */
const ROUNDING: f32 = 1e-6;

/** Works out how much centre drift shrinks the gaps of the rows in each cluster. */
export function findGapDecrements(): void {
  for (let j = 0; j < k; j++) {
    const drift = load<f32>(tables.drifts + j * 4) + load<f32>(tables.groupDrifts);
    store<f32>(tables.gapDecrements + j * 4, drift * squaredUnit * (0.5 + ROUNDING));
  }
}

export function queueAll(from: i32, to: i32, queue: usize): i32 {
  for (let r = from; r < to; r++) store<i32>(queue + (r - from) * 4, r);
  return to - from;
}

function shrinkGaps<Label>(r: i32, end: i32, queue: usize): i32 {
  const decrements = tables.gapDecrements;
  let label = labels + r * sizeof<Label>();
  let state = states + r * 4;
  let next = queue;
  do {
    const gap =
      load<f32>(state) * (1 - ROUNDING) - load<f32>(decrements + <usize>load<Label>(label) * 4);
    store<f32>(state, gap);
    // Whether a row is skipped is unpredictable, so it is counted, not branched on.
    store<i32>(next, r);
    next += (<i32>!(gap > 0)) << 2;
    label += sizeof<Label>();
    state += 4;
  } while (++r < end);
  return <i32>(next - queue) >> 2;
}

/** Shrinks the gaps of the rows from `from` to `to`, and queues those that have none left. */
export function queueUnsure<Value>(from: i32, to: i32, queue: usize): i32 {
  const size =
    labelBytes === 1 ? shrinkGaps<u8>(from, to, queue) : shrinkGaps<i32>(from, to, queue);
  if (width > 4) fetchRows<Value>(queue, size);
  return size;
}
