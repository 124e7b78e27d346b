// The functions that the query in src/sql/hosted/job.ts calls to run a fit or a sweep.
import { createHash } from 'node:crypto';
import type { Votes } from '../../engine/client/chunk-reader.js';
import type { JobState } from '../../engine/client/job.js';
import { type JobRequest, startJob } from '../../engine/client/start-job.js';
import type { RunningJob } from '../../engine/client/survey/surveyed-job.js';
import type { Outcome } from '../../engine/workers/protocol.js';
import { checkStoredModel } from '../../model/check.js';
import type { SourceColumn } from '../../model/features.js';
import { type Model, modelColumns } from '../../model/model.js';
import { newestModel } from '../../model/model-rows.js';
import type { FitOptions } from '../../model/options.js';
import { parseFitOptions } from '../../model/parse-options.js';
import { parseSweepOptions } from '../../model/sweep.js';
import { readArguments } from '../../planner/arguments.js';
import { memoryBudget } from '../../planner/budget.js';
import { DONE, SCAN_AGAIN } from '../../sql/hosted/job.js';
import type { DatabaseInfo } from '../model-store.js';
import type { Session } from '../session.js';
import { type ChunkFunction, SOURCE_COLUMNS, valueFunction } from './host-function.js';

interface Beginning {
  query: string;
  caller: string;
  source: string;
  /** A JSON object of all options but `k` and `centers`. */
  options: string;
  /** A JSON list of the one value. */
  k: string;
  centers: number[][] | null;
  threads: number;
  memoryLimit: string;
  columns: SourceColumn[];
  /** The rows of the models that `start_from` and `number_like` name. */
  start: Model[] | null;
  like: Model[] | null;
}

const MIN_POLL_MS = 3;
const MAX_POLL_MS = 500;

/** One file for each model's name, so that a finished fit clears what a killed one left. */
function checkpointFile({ path, readOnly }: DatabaseInfo, options: FitOptions, source: string) {
  if (!path || readOnly || options.checkpoint_interval === 0) return undefined;
  const digest = createHash('sha256')
    .update(options.name ?? source)
    .digest('hex');
  return `${path}.kmeans-${digest.slice(0, 16)}.checkpoint`;
}

function requestOf(session: Session, args: Beginning): JobRequest {
  const { caller, source, columns, threads, centers } = args;
  const [start, like] = [args.start, args.like].map((rows) =>
    rows?.length ? newestModel(rows.map(checkStoredModel)) : undefined,
  );
  const given = {
    ...readArguments(args.options),
    // The first fit of a name has no earlier model to be numbered like, and so records none.
    ...(like ? {} : { number_like: undefined }),
    k: readArguments(args.k)[0],
    centers,
  };
  const { options, ...sweep } =
    caller === 'kmeans_sweep' ? parseSweepOptions(given) : { options: parseFitOptions(given) };
  return {
    source,
    options,
    start: start?.[0],
    hasSmoothing: 'smoothing' in given,
    like,
    columns,
    threads,
    sweep: 'ks' in sweep ? sweep : undefined,
    budget: memoryBudget(args.memoryLimit),
    checkpoint: checkpointFile(session.store.database, options, source),
  };
}

const begin = valueFunction<Beginning>(
  {
    query: 'VARCHAR',
    caller: 'VARCHAR',
    source: 'VARCHAR',
    options: 'VARCHAR',
    k: 'VARCHAR',
    centers: 'DOUBLE[][]',
    threads: 'INTEGER',
    memoryLimit: 'VARCHAR',
    columns: SOURCE_COLUMNS,
    start: [modelColumns],
    like: [modelColumns],
  },
  (session, args) =>
    session.hold(args.caller, args.query, (forget) =>
      startJob(requestOf(session, args), {
        onProgress(progress) {
          for (const watcher of session.watchers) watcher(progress);
        },
        onEnd: forget,
      }),
    ),
);

/**
 * Tells SQL what to do next: SCAN_AGAIN, DONE, or the milliseconds to sleep before the next poll.
 * Each poll takes processor time from the job, and each sleep delays its end by half its length.
 * The sum of the two is least when the sleep grows as the square root of the job's time.
 */
function nextStep(state: JobState, { busyMs }: RunningJob): number {
  if (state !== 'wait') return state === 'scan' ? SCAN_AGAIN : DONE;
  const sleep = Math.min(busyMs / 20, 2 * Math.sqrt(busyMs), MAX_POLL_MS);
  return Math.max(MIN_POLL_MS, Math.ceil(sleep));
}

const jobFunction = (step: (job: RunningJob) => unknown) =>
  valueFunction<{ id: number }>({ id: 'INTEGER' }, (session, { id }) => session.use(id, step));

export const collect = (session: Session, id: number): Outcome =>
  session.use(id, (job: RunningJob) => job.collect());

export const jobFunctions = {
  begin,
  scanned: valueFunction<{ id: number; votes: Votes }>(
    { id: 'INTEGER', votes: 'DOUBLE[]' },
    (session, { id, votes }) =>
      session.use(id, (job: RunningJob) => nextStep(job.endScan(votes), job)),
  ),
  poll: jobFunction((job) => nextStep(job.poll(), job)),
  swept: jobFunction((job) => job.collect()),
};

export const feed: ChunkFunction = (session, id, chunk) =>
  session.use(id, (job: RunningJob) => ({ pause: job.feed(chunk), fields: [] }));
