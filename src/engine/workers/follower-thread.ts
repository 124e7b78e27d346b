import type { MessagePort } from 'node:worker_threads';
import { messageOf } from '../../model/errors.js';
import { invoke, type Reply, type Request } from './follower.js';
import { helpWithGroups } from './group-fit.js';
import { Partition } from './partition.js';
import { helpWithTrials } from './shared-trials.js';
import { helpWithSparseWork } from './sparse-job.js';

/** Runs a follower's thread, which answers the leader's calls. */
export function runFollower(port: MessagePort): void {
  let partition: Partition;

  function answer(request: Exclude<Request, { setup: unknown }>): unknown {
    if ('shared' in request) return helpWithTrials(request.shared);
    if ('groups' in request) return helpWithGroups(request.groups);
    if ('sparse' in request) return helpWithSparseWork(request.sparse);
    return invoke(partition, request.method, request.args);
  }

  port.on('message', async (request: Request) => {
    if ('setup' in request) {
      partition = new Partition(request.setup);
      return;
    }
    try {
      port.postMessage({ result: await answer(request) } satisfies Reply);
    } catch (error) {
      port.postMessage({ error: messageOf(error) } satisfies Reply);
    }
  });
}
