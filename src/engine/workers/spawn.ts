import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { KMeansError, messageOf } from '../../model/errors.js';
import { TILE_SETTING } from '../kernel/native.js';

/** A leader runs one job's algorithm and holds a partition. A follower does as it asks. */
export type Role = 'leader' | 'follower';

/** Half the default, which spares memory. Less would slow a small fit. */
const resourceLimits = { maxYoungGenerationSizeMb: 24 };

export function spawn(role: Role): Worker {
  const path = createRequire(import.meta.url).resolve('#dist/workers/worker.cjs');
  const env = { [TILE_SETTING]: process.env[TILE_SETTING] ?? '' };
  // The process's own loaders are not wanted: they would load the worker on libuv's threads.
  const worker = new Worker(path, { workerData: role, execArgv: [], env, resourceLimits });
  worker.unref();
  return worker;
}

/** Calls back once, if the worker dies. Returns how to stop watching. */
export function watchForCrash(worker: Worker, onCrash: (error: KMeansError) => void): () => void {
  const crashed = (cause: unknown) => {
    stop();
    const reason = typeof cause === 'number' ? `exit code ${cause}` : messageOf(cause);
    onCrash(new KMeansError(`a worker thread stopped (${reason}): run the call again`));
  };
  const stop = () => void worker.off('error', crashed).off('exit', crashed);
  worker.on('error', crashed).on('exit', crashed);
  return stop;
}
