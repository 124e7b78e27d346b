import { DuckDBConnection } from '@duckdb/node-api';
import type { Progress } from '../engine/clustering/progress.js';
import { KMeansError } from '../model/errors.js';
import type { Host } from '../udf/node/host.js';
import { CallScope } from './call-scope.js';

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
  readonly #scopes = new Set<CallScope>();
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

  async acquire({ signal, onProgress }: CallOptions = {}): Promise<CallScope> {
    signal?.throwIfAborted();
    const connection = this.#idle.pop() ?? ofOurCopy(await this.connect());
    const scope: CallScope = new CallScope(connection, (reusable) => {
      this.#scopes.delete(scope);
      if (reusable && this.#idle.length < MOST_IDLE) this.#idle.push(connection);
      else connection.closeSync();
    });
    this.#scopes.add(scope);
    if (this.#closed) scope.abort(closedError());
    if (signal) follow(signal, scope);
    if (onProgress) scope.defer(this.host.watch(connection, guarded(onProgress, scope)));
    return scope;
  }

  async use<Outcome>(
    options: CallOptions,
    work: (scope: CallScope) => Promise<Outcome>,
  ): Promise<Outcome> {
    const scope = await this.acquire(options);
    try {
      return await scope.run(() => work(scope));
    } finally {
      await scope.release();
    }
  }

  /** Stops the calls under way, and closes every connection. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#idle.length = 0;
    const scopes = [...this.#scopes];
    for (const scope of scopes) scope.abort(closedError());
    await Promise.allSettled([...this.#connecting, ...scopes.map((scope) => scope.release())]);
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

function follow(signal: AbortSignal, scope: CallScope): void {
  const abort = () => scope.abort(signal.reason);
  if (signal.aborted) abort();
  signal.addEventListener('abort', abort);
  scope.defer(() => signal.removeEventListener('abort', abort));
}

/** Keeps a listener's error out of the UDF that calls it. */
function guarded(onProgress: (progress: Progress) => void, scope: CallScope) {
  return (progress: Progress): void => {
    try {
      onProgress(progress);
    } catch (error) {
      scope.abort(error);
    }
  };
}
