// Node runs queued UDF callbacks one after another, without a turn of the event loop between them.
// DuckDB's threads can keep that queue full for seconds, and the app's timers and sockets would wait.
// A callback cannot yield, so it returns a pause instead, and the SQL around it sleeps that long.

const MAX_BLOCKED_MS = 8;
const MAX_PAUSE_MS = 100;

let blockedSince: number | undefined;

/** Notes that a callback has begun. The note is cleared when the event loop next has a turn. */
export function noteCallback(): void {
  if (blockedSince !== undefined) return;
  blockedSince = performance.now();
  setImmediate(() => {
    blockedSince = undefined;
  });
}

/** The milliseconds that SQL should sleep. They grow for as long as the event loop stays blocked. */
export function pauseForEventLoop(): number {
  const overdue = performance.now() - (blockedSince ?? Infinity) - MAX_BLOCKED_MS;
  return overdue > 0 ? Math.ceil(Math.min(2 + overdue / 2, MAX_PAUSE_MS)) : 0;
}
