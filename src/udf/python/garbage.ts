// A job's batches are in shared memory, which V8 does not count when it decides whether to collect.
// The child makes little other garbage, so hundreds of megabytes of them would pile up first. Jobs whose
// buffers are reused still leave about 50 MB before V8 would collect by itself.

const GARBAGE_BYTES = 16 * 2 ** 20;

/** The most jobs from one collection to the next. */
const JOBS = 50;

let leastBytes = 0;
let jobs = 0;

/** Collects once the buffers have grown enough, or enough jobs have ended. Python starts the child with `--expose-gc`. */
export function collectBuffers(): void {
  const bytes = () => process.memoryUsage().arrayBuffers;
  if (++jobs % JOBS === 0 || bytes() > leastBytes + GARBAGE_BYTES) {
    globalThis.gc?.();
    leastBytes = bytes();
  }
  leastBytes = Math.min(leastBytes, bytes());
}
