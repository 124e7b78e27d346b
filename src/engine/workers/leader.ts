import type { MessagePort } from 'node:worker_threads';
import { addDivergence } from '../../divergences/registry.js';
import { messageOf } from '../../model/errors.js';
import { sweep } from '../choose-k/sweep.js';
import type { Observer } from '../clustering/progress.js';
import { fitModel } from '../fit/fit.js';
import { poseProblem, requestedK } from '../fit/problem.js';
import { mergeFingerprints } from '../passes/fingerprint.js';
import { fileJournal } from './checkpoint.js';
import type { Crew } from './crew.js';
import { readRows } from './fed-rows.js';
import { Intake } from './intake.js';
import type { FromLeader, Outcome, Task } from './protocol.js';

/** A job with more values than this, in rows and centres, leaves its threads too large to keep. */
const REUSABLE_VALUES = 2 ** 21;
const PROGRESS_EVERY_MS = 20;

function relayProgress(port: MessagePort): Observer {
  let last = { phase: '', at: 0 };
  return {
    onProgress(progress) {
      const at = performance.now();
      if (progress.phase === last.phase && at - last.at < PROGRESS_EVERY_MS) return;
      last = { phase: progress.phase, at };
      port.postMessage({ type: 'progress', progress } satisfies FromLeader);
    },
  };
}

async function carryOut(intake: Intake): Promise<Outcome> {
  const { task, port } = intake;
  const { request, checkpoint } = task;
  const observer = relayProgress(port);
  const raw = await readRows(intake);
  if (task.sweep) {
    const problem = await poseProblem(raw, request);
    return sweep({ ...problem, observer }, task.sweep.ks, task.sweep.folds);
  }
  const fingerprint = async () => mergeFingerprints(await raw.run('fingerprint'));
  const journal = checkpoint ? fileJournal(checkpoint, request, fingerprint) : undefined;
  const model = await fitModel(raw, request, observer, journal);
  journal?.clear();
  return model;
}

/** The life of a leader's thread: one job after another, each on a port of its own. */
export function lead(parent: MessagePort): void {
  parent.on('message', async ({ task, port }: { task: Task; port: MessagePort }) => {
    try {
      task.customDivergences.forEach(addDivergence);
      const intake = new Intake(task, port);
      const outcome = await carryOut(intake);
      const crew = intake.crew as Crew;
      const values = (crew.rows + 8 * requestedK(task.request)) * crew.setup.shape.width;
      const reusable = values <= REUSABLE_VALUES;
      await crew.all('close');
      port.postMessage({ type: 'done', outcome, reusable } satisfies FromLeader);
    } catch (error) {
      port.postMessage({ type: 'failed', message: messageOf(error) } satisfies FromLeader);
    }
  });
}
