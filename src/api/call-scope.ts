import type { DuckDBConnection } from '@duckdb/node-api';
import { INTERRUPT_INTERVAL_MS } from '../udf/node/closing.js';
import { fromSqlError } from './sql-error.js';

/** The connection that one call has to itself, and what must be undone there when the call ends. */
export class CallScope {
  /** The files that the call has read, and so must not write over. */
  readonly inputs: string[] = [];
  readonly #stop = new AbortController();
  readonly #cleanups: (() => unknown)[] = [];
  #running: Promise<unknown> = Promise.resolve();
  #released?: Promise<void>;
  #names = 0;

  constructor(
    readonly connection: DuckDBConnection,
    private readonly giveBack: (reusable: boolean) => void,
  ) {}

  /** A name for a temporary relation. The same call always gets the same names. */
  name(role: string): string {
    return `__km_given_${role}_${++this.#names}`;
  }

  /** Makes a temporary relation that is dropped on release, and returns its name. */
  async create(kind: 'TABLE' | 'VIEW', role: string, definition: string): Promise<string> {
    const name = this.name(role);
    await this.connection.run(`CREATE OR REPLACE TEMP ${kind} ${name} ${definition}`);
    this.defer(() => this.connection.run(`DROP ${kind} IF EXISTS temp.${name}`));
    return name;
  }

  /** Adds something to undo on release. */
  defer(cleanup: () => unknown): void {
    this.#cleanups.unshift(cleanup);
  }

  /** For a caller's own SQL, which must not hand an open transaction on to the next call. */
  rollBackOnRelease(): void {
    this.defer(() => this.connection.run('ROLLBACK').catch(() => {}));
  }

  /** Interrupts the work under way. It, and any later work, fails with `reason`. */
  abort(reason: unknown): void {
    this.#stop.abort(reason);
  }

  /** Does work on the connection, so that it can be aborted and fails with a plain message. */
  async run<Outcome>(work: () => Promise<Outcome>): Promise<Outcome> {
    const { signal } = this.#stop;
    signal.throwIfAborted();
    let timer: NodeJS.Timeout | undefined;
    const interrupt = () => {
      timer = setInterval(() => this.connection.interrupt(), INTERRUPT_INTERVAL_MS);
    };
    signal.addEventListener('abort', interrupt);
    try {
      const running = work();
      this.#running = Promise.allSettled([this.#running, running]).then(() => undefined);
      return await running;
    } catch (error) {
      throw signal.aborted ? signal.reason : fromSqlError(error);
    } finally {
      signal.removeEventListener('abort', interrupt);
      clearInterval(timer);
    }
  }

  /** Aborts when the call is aborted or the database is closed. */
  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  release(): Promise<void> {
    this.#released ??= this.#cleanUp();
    return this.#released;
  }

  async #cleanUp(): Promise<void> {
    await this.#running;
    let reusable = !this.signal.aborted;
    for (const cleanup of this.#cleanups) {
      try {
        await cleanup();
      } catch {
        // Closing the connection drops whatever is left on it.
        reusable = false;
      }
    }
    this.giveBack(reusable);
  }
}
