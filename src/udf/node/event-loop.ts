// Node runs queued UDF callbacks one after another, without a turn of the event loop between them.
// DuckDB's threads can keep that queue full for seconds, and the app's timers and sockets would wait.
// A callback cannot yield, so it returns a pause instead, and the SQL around it sleeps that long.

const MAX_BLOCKED_MS = 8;

/** The time in callbacks since the event loop last had a turn. */
let blockedMs = 0;

/**
 * The milliseconds that SQL should sleep after a callback that began at this time. They grow for as long
 * as the event loop stays blocked, and so come to outlast the callbacks of all other threads.
 */
export function pauseForEventLoop(began: number): number {
  if (blockedMs === 0) {
    setImmediate(() => {
      blockedMs = 0;
    });
  }
  const earlier = blockedMs;
  blockedMs += performance.now() - began;
  return blockedMs > MAX_BLOCKED_MS ? Math.ceil(2 + Math.max(0, earlier - MAX_BLOCKED_MS)) : 0;
}
