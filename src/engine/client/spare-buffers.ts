// V8 does not count shared memory when it decides to collect, so the buffers of job after job would
// pile up as garbage. A job that has finished therefore leaves its buffers to later ones.
import { isDeepStrictEqual } from 'node:util';
import type { RowShape } from '../kernel/block.js';
import { BatchBuffer } from '../workers/batch-buffer.js';

/** A buffer holds about a megabyte. */
const MAX_SPARE = 16;

let spare: BatchBuffer[] = [];

export function acquireBuffer(shape: RowShape, capacity: number): BatchBuffer {
  const at = spare.findIndex(
    (buffer) => buffer.capacity === capacity && isDeepStrictEqual(buffer.shape, shape),
  );
  return at < 0 ? new BatchBuffer(shape, capacity) : spare.splice(at, 1)[0];
}

/** Takes empty buffers that no thread will read again. */
export function keepBuffers(buffers: readonly BatchBuffer[]): void {
  spare = [...buffers, ...spare].slice(0, MAX_SPARE);
}
