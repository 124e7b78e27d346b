import type { MessagePort } from 'node:worker_threads';
import { adoptDivergences } from '../../divergences/registry.js';
import { messageOf } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import { sweepSparse } from '../choose-k/sparse-k.js';
import { sweep } from '../choose-k/sweep.js';
import type { Observer } from '../clustering/progress.js';
import { fitModel } from '../fit/fit.js';
import { type FitRequest, prepareFit, requestedK } from '../fit/prepare-fit.js';
import { fitSparseModel, prepareSparseFit } from '../fit/sparse-fit.js';
import { packInto, sharedDoubles, sum } from '../math/vectors.js';
import { fingerprint, mergeFingerprints } from '../passes/fingerprint.js';
import { resample } from '../stability/resampling.js';
import { fileJournal } from './checkpoint.js';
import { startFollower } from './follower.js';
import { fitGroups } from './grouped-job.js';
import type { FromLeader, LeaderRequest, Outcome, Task } from './protocol.js';
import { ScanReceiver } from './scan-receiver.js';
import { scansFrom } from './scans.js';
import { readRows } from './source-rows.js';
import { countTerms } from './sparse-job.js';
import type { WorkerPool } from './worker-pool.js';

/** A job with more values than this, in rows and centres, leaves its threads too large to keep. */
const REUSABLE_VALUES = 2 ** 21;
const PROGRESS_EVERY_MS = 20;
/** A first small fit, which needs no follower, should not have to share a core with one's start. */
const FOLLOWER_DELAY_MS = 100;

function relayProgress(port: MessagePort): Observer {
  let last = { phase: '', at: 0 };
  return {
    onProgress(progress) {
      const at = performance.now();
      if (progress.phase === last.phase && at - last.at < PROGRESS_EVERY_MS) return;
      last = { phase: progress.phase, at };
      port.postMessage({ type: 'progress', progress } satisfies FromLeader);
    },
    onRunEnd: () => port.postMessage({ type: 'ending' } satisfies FromLeader),
  };
}

/** The host's thread then gets the centres without a copy, which would hold its event loop. */
function inSharedMemory(model: Model): Outcome {
  const values = sharedDoubles(model.k * model.centers[0].length);
  return [{ ...model, centers: packInto(values, model.centers) }];
}

async function carryOut(receiver: ScanReceiver, request: FitRequest, observer: Observer) {
  const { sweep: swept, checkpoint } = receiver.task;
  const raw = await readRows(receiver);
  if (swept) return sweep({ ...(await prepareFit(raw, request)), observer }, swept.ks, swept.folds);
  const identify = async () => mergeFingerprints(await raw.run(fingerprint));
  const journal = checkpoint ? fileJournal(checkpoint, request, identify) : undefined;
  const model = await fitModel(raw, request, observer, journal);
  journal?.clear();
  return inSharedMemory(model);
}

/** The job's outcome, and about how many values its threads have held. */
async function runJob(task: Task, port: MessagePort): Promise<[Outcome, values: number]> {
  const observer = relayProgress(port);
  const request = { ...task.request, like: task.like?.[0] };
  if (task.terms) {
    const counted = await countTerms(task, task.terms, scansFrom(port));
    const values = 4 * counted.counter.entries + requestedK(request) * counted.seen.length;
    const outcome = task.sweep
      ? await sweepSparse({ ...prepareSparseFit(counted, request), observer }, task.sweep.ks)
      : inSharedMemory(await fitSparseModel(counted, request, observer));
    return [outcome, values];
  }
  const scan = scansFrom(port);
  if (request.options.group_by) {
    const models = await fitGroups(task, scan, observer);
    return [models, sum(models.map(({ n_rows, centers }) => n_rows * centers[0].length))];
  }
  const receiver = new ScanReceiver(task, scan);
  const outcome = await carryOut(receiver, request, observer);
  const pool = receiver.pool as WorkerPool;
  await pool.all('close');
  return [outcome, (pool.rows + 8 * requestedK(request)) * pool.setup.shape.width];
}

/** Runs a leader's thread, which carries out one job or resampling after another, each on a port of its own. */
export function runLeader(parent: MessagePort): void {
  setTimeout(startFollower, FOLLOWER_DELAY_MS);
  parent.on('message', async ({ port, divergences, ...errand }: LeaderRequest) => {
    try {
      adoptDivergences(divergences);
      const [outcome, values] =
        'task' in errand ? await runJob(errand.task, port) : [await resample(errand.resampling), 0];
      const reusable = values <= REUSABLE_VALUES;
      port.postMessage({ type: 'done', outcome, reusable } satisfies FromLeader<typeof outcome>);
    } catch (error) {
      port.postMessage({ type: 'failed', message: messageOf(error) } satisfies FromLeader);
    }
  });
}
