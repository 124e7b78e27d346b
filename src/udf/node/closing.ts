// The bindings free a connection as soon as it is closed, even under a statement that is running on
// another thread. That statement may also be waiting for a UDF on this thread, so closing cannot
// block until it ends. A busy connection is therefore interrupted, and closed once it is idle.
import type { DuckDBConnection } from '@duckdb/node-api';
import { KMeansError } from '../../model/errors.js';

/** DuckDB forgets an interrupt that comes before a query starts, so it is sent again and again. */
export const INTERRUPT_INTERVAL_MS = 10;

/** The methods of a connection and of its statements that start work on another thread. */
const STARTING = ['run', 'stream', 'prepare', 'extractStatements'];
/** The methods that lead to, or go on with, the work of a statement that has started. */
const CONTINUING = ['start', 'startStream', 'getResult', 'fetchChunk'];

type Method = (...args: unknown[]) => unknown;

const closedConnection = (): KMeansError => new KMeansError('the connection was closed');

/**
 * Makes `closeSync` safe at any time, and has it call `onClosing` first. An idle connection still
 * closes at once. The promise resolves when the connection is closed.
 */
export function closeWhenIdle(connection: DuckDBConnection, onClosing: () => void): Promise<void> {
  const disconnect = connection.disconnectSync.bind(connection);
  const watched = new WeakSet<object>();
  let running = 0;
  let isClosing = false;
  let onIdle: (() => void) | undefined;

  async function counted(work: Promise<unknown>): Promise<unknown> {
    running++;
    try {
      return watch(await work);
    } finally {
      if (--running === 0) onIdle?.();
    }
  }

  /** Counts the calls on a connection, a statement or a result, and on whatever they return. */
  function watch(target: unknown): unknown {
    if (typeof target !== 'object' || !target || watched.has(target)) return target;
    watched.add(target);
    for (const name of [...STARTING, ...CONTINUING].filter((method) => method in target)) {
      const value: Method = (...args) => {
        if (isClosing && STARTING.includes(name)) return Promise.reject(closedConnection());
        // The pool may have changed the prototype since.
        const outcome = (Object.getPrototypeOf(target)[name] as Method).apply(target, args);
        return outcome instanceof Promise ? counted(outcome) : watch(outcome);
      };
      Object.defineProperty(target, name, { value, configurable: true, writable: true });
    }
    return target;
  }

  watch(connection);
  return new Promise((closed) => {
    function close(): void {
      disconnect();
      closed();
    }
    connection.disconnectSync = () => {
      if (isClosing) return;
      isClosing = true;
      onClosing();
      if (running === 0) return close();
      connection.interrupt();
      const interrupter = setInterval(() => connection.interrupt(), INTERRUPT_INTERVAL_MS);
      onIdle = () => {
        onIdle = undefined;
        clearInterval(interrupter);
        close();
      };
    };
  });
}
