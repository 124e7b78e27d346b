// A job's batches are in shared memory, which V8 does not count when it decides whether to collect.
// The child makes little other garbage, so hundreds of megabytes of them would pile up first.

const GARBAGE_BYTES = 16 * 2 ** 20;

let leastBytes = 0;

/** Collects once the buffers have grown enough. Python starts the child with `--expose-gc`. */
export function collectBuffers(): void {
  const bytes = () => process.memoryUsage().arrayBuffers;
  if (bytes() > leastBytes + GARBAGE_BYTES) {
    globalThis.gc?.();
    leastBytes = bytes();
  }
  leastBytes = Math.min(leastBytes, bytes());
}
