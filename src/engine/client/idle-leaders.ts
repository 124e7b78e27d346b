import type { Worker } from 'node:worker_threads';
import { spawn } from '../workers/spawn.js';

/** libuv runs four queries at once, so no more leaders are wanted at a time. */
const MAX_IDLE = 4;
const IDLE_MS = 30_000;

const idle = new Map<Worker, NodeJS.Timeout>();

function forget(worker: Worker): void {
  clearTimeout(idle.get(worker));
  idle.delete(worker);
}

function spawnLeader(): Worker {
  const worker = spawn('leader');
  return worker.on('error', () => forget(worker)).on('exit', () => forget(worker));
}

/** A leader for one job: a warm one, if any is free. */
export function acquireLeader(): Worker {
  const [leader = spawnLeader()] = idle.keys();
  forget(leader);
  return leader;
}

/** Ending a leader ends its followers, stops their work at once, and frees all their memory. */
export function releaseLeader(worker: Worker, reusable: boolean): void {
  const end = () => {
    forget(worker);
    void worker.terminate();
  };
  if (reusable && idle.size < MAX_IDLE) idle.set(worker, setTimeout(end, IDLE_MS).unref());
  else end();
}

/** Starts a leader ahead of the first job, so that the job need not wait for it. */
export function warmUp(): void {
  if (idle.size === 0) releaseLeader(spawnLeader(), true);
}
