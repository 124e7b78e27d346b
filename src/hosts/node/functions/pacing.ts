// Node runs queued UDF callbacks one after another without a turn of the event loop, and DuckDB's
// threads can keep that queue full for seconds. A callback must not wait, so it answers with a pause,
// and the SQL around it sleeps on DuckDB's thread.

import type { Vector } from '@duckdb/node-bindings';
import { maskBytes, writeData, writeMask } from '../vectors/vector-memory.js';

const MAX_HOLD_MS = 8;
const MIN_NAP_MS = 3;
const MAX_NAP_MS = 500;

let heldSince: number | undefined;

/** Call on entering a callback that comes once for each chunk. */
export function noteCallback(): void {
  if (heldSince !== undefined) return;
  heldSince = performance.now();
  setImmediate(() => {
    heldSince = undefined;
  });
}

/** Milliseconds to sleep. They grow for as long as the event loop has not had its turn. */
export function courtesyPause(): number {
  const overdue = performance.now() - (heldSince ?? Infinity) - MAX_HOLD_MS;
  return overdue > 0 ? Math.ceil(Math.min(2 + overdue / 2, 100)) : 0;
}

/** A pause for a whole chunk, in its first row. The rest are NULL: even a sleep of 0 takes time. */
export function writePause(vector: Vector, count: number, milliseconds: number): void {
  writeData(vector, Int32Array.of(milliseconds));
  const mask = new Uint8Array(maskBytes(count));
  mask[0] = milliseconds > 0 ? 1 : 0;
  writeMask(vector, mask);
}

/**
 * The milliseconds between two polls of a job that has been busy for so many. A poll takes a core
 * from the kernel for a few, and a nap delays the end by half its length: their sum is least at a root.
 */
export function napAfter(busy: number): number {
  return Math.max(MIN_NAP_MS, Math.ceil(Math.min(busy / 20, 2 * Math.sqrt(busy), MAX_NAP_MS)));
}
