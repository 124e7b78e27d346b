import { MessageChannel, type Worker } from 'node:worker_threads';
import { customDivergences } from '../../divergences/registry.js';
import type { Errand, LeaderRequest } from '../workers/protocol.js';
import { spawn, watchForCrash } from '../workers/spawn.js';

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

/** Ending a leader ends its followers, stops their work at once, and frees all their memory. */
function releaseLeader(worker: Worker, reusable: boolean): void {
  const end = () => {
    forget(worker);
    void worker.terminate();
  };
  if (reusable && idle.size < MAX_IDLE) idle.set(worker, setTimeout(end, IDLE_MS).unref());
  else end();
}

/** Gives an errand to a leader, a warm one if any is free. Only the first `release` counts. */
export function hireLeader(errand: Errand, onCrash: (error: Error) => void) {
  const [leader = spawnLeader()] = idle.keys();
  forget(leader);
  const { port1, port2 } = new MessageChannel();
  const request: LeaderRequest = { ...errand, port: port2, divergences: customDivergences() };
  leader.postMessage(request, [port2]);
  const stopWatching = watchForCrash(leader, onCrash);
  let isReleased = false;
  function release(reusable: boolean): void {
    if (isReleased) return;
    isReleased = true;
    stopWatching();
    port1.close();
    releaseLeader(leader, reusable);
  }
  return { port: port1, release };
}

/** Starts a leader ahead of the first job, so that the job need not wait for it. */
export function warmUp(): void {
  if (idle.size === 0) releaseLeader(spawnLeader(), true);
}
