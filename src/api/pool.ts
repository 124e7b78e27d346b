import { DuckDBConnection } from '@duckdb/node-api';
import type { Progress } from '../engine/clustering/progress.js';
import type { Host } from '../hosts/node/host.js';
import { KMeansError } from '../model/errors.js';
import { Lease } from './lease.js';

/** What every call that may take long accepts. */
export interface CallOptions {
  /** Hears from a fit or a sweep as it goes. If it throws, the call stops with that error. */
  readonly onProgress?: (progress: Progress) => void;
  /** Stops the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

const MOST_IDLE = 16;

const closedError = () => new KMeansError('the database is closed');

/**
 * Hosted connections, one to a call at a time, so that an interrupt stops no other call. They are
 * kept for reuse because defining the macros on a new one costs more than a small fit.
 */
export class Pool {
  readonly #idle: DuckDBConnection[] = [];
  readonly #leases = new Set<Lease>();
  readonly #connecting = new Set<Promise<DuckDBConnection>>();
  #closed = false;

  constructor(readonly host: Host) {}

  /** A new connection that is not the pool's to reuse. */
  async connect(): Promise<DuckDBConnection> {
    if (this.#closed) throw closedError();
    const connecting = this.host.connect();
    this.#connecting.add(connecting);
    const connection = await connecting.finally(() => this.#connecting.delete(connecting));
    if (this.#closed) throw closedError();
    return connection;
  }

  async lease({ signal, onProgress }: CallOptions = {}): Promise<Lease> {
    signal?.throwIfAborted();
    const connection = this.#idle.pop() ?? ofOurCopy(await this.connect());
    const lease: Lease = new Lease(connection, (reusable) => {
      this.#leases.delete(lease);
      if (reusable && this.#idle.length < MOST_IDLE) this.#idle.push(connection);
      else connection.closeSync();
    });
    this.#leases.add(lease);
    if (this.#closed) lease.abort(closedError());
    if (signal) follow(signal, lease);
    if (onProgress) lease.defer(this.host.watch(connection, guarded(onProgress, lease)));
    return lease;
  }

  async use<Outcome>(
    options: CallOptions,
    work: (lease: Lease) => Promise<Outcome>,
  ): Promise<Outcome> {
    const lease = await this.lease(options);
    try {
      return await lease.run(() => work(lease));
    } finally {
      await lease.release();
    }
  }

  /** Stops the calls under way, and closes every connection. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#idle.length = 0;
    const leases = [...this.#leases];
    for (const lease of leases) lease.abort(closedError());
    await Promise.allSettled([...this.#connecting, ...leases.map((lease) => lease.release())]);
    this.#idle.length = 0;
    await this.host.close();
  }
}

/**
 * An instance may come from the app's own copy of @duckdb/node-api. Its connections then give values
 * of that copy's classes, which our copy's converters refuse. Both copies wrap the same kind of
 * handle, so a connection with our copy's methods gives values of ours.
 */
function ofOurCopy(connection: DuckDBConnection): DuckDBConnection {
  return Object.setPrototypeOf(connection, DuckDBConnection.prototype);
}

function follow(signal: AbortSignal, lease: Lease): void {
  const abort = () => lease.abort(signal.reason);
  if (signal.aborted) abort();
  signal.addEventListener('abort', abort);
  lease.defer(() => signal.removeEventListener('abort', abort));
}

/** Keeps a listener's error out of the UDF that calls it. */
function guarded(onProgress: (progress: Progress) => void, lease: Lease) {
  return (progress: Progress): void => {
    try {
      onProgress(progress);
    } catch (error) {
      lease.abort(error);
    }
  };
}
