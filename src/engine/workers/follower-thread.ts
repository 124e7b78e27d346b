import type { MessagePort } from 'node:worker_threads';
import { adoptDivergences } from '../../divergences/registry.js';
import { messageOf } from '../../model/errors.js';
import { invoke, type Reply, type Request } from './follower.js';
import { groupFits } from './group-fit.js';
import { Partition } from './partition.js';
import { trials } from './shared-trials.js';
import { takeTurns, type WorkKind } from './shared-work.js';
import { sparseWork } from './sparse-job.js';

const kinds: WorkKind<unknown, unknown>[] = [trials, groupFits, sparseWork];

/** Runs a follower's thread, which answers the leader's calls. */
export function runFollower(port: MessagePort): void {
  let partition: Partition;

  function answer(request: Exclude<Request, { setup: unknown }>): unknown {
    if ('method' in request) return invoke(partition, request.method, request.args);
    const { shared } = request;
    const [kind] = kinds.filter(({ name }) => name === shared.kind);
    return takeTurns(shared, kind.begin(shared.work));
  }

  port.on('message', async (request: Request) => {
    if ('divergences' in request) adoptDivergences(request.divergences);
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
