import type { KMeansDatabase, OpenOptions } from '../index.js';
import { Interrupted } from './failure.js';

/** The values of `--db`, and of the flags that `addDatabaseFlags` adds. */
export interface DatabaseFlags {
  readonly db?: string;
  readonly threads?: number;
  readonly memoryLimit?: string;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/**
 * Opens the database for one command, and closes it whatever happens. Ctrl-C aborts the signal, so
 * that the work can clean up. A second Ctrl-C ends the process at once.
 */
export async function withDatabase<Outcome>(
  { db: path, threads, memoryLimit }: DatabaseFlags,
  access: Pick<OpenOptions, 'readOnly' | 'create'>,
  work: (db: KMeansDatabase, signal: AbortSignal) => Promise<Outcome>,
): Promise<Outcome> {
  const { open } = await import('../index.js');
  const controller = new AbortController();
  const interrupt = (signal: NodeJS.Signals) => controller.abort(new Interrupted(signal));
  for (const signal of SIGNALS) process.once(signal, interrupt);
  try {
    const db = await open(path, { threads, memoryLimit, ...(path === undefined ? {} : access) });
    try {
      controller.signal.throwIfAborted();
      return await work(db, controller.signal);
    } finally {
      await db.close();
    }
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
