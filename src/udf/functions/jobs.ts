// The functions that the query in src/sql/hosted/job.ts calls to run a fit or a sweep.
import { createHash } from 'node:crypto';
import type { Votes } from '../../engine/client/chunk-reader.js';
import type { JobState } from '../../engine/client/job.js';
import { type JobRequest, startJob } from '../../engine/client/start-job.js';
import type { RunningJob } from '../../engine/client/survey/surveyed-job.js';
import { checkStoredModel } from '../../model/check.js';
import { newestModel } from '../../model/model-rows.js';
import type { FitOptions } from '../../model/options.js';
import { parseFitOptions } from '../../model/parse-options.js';
import { parseSweepOptions } from '../../model/sweep.js';
import { readArguments } from '../../planner/arguments.js';
import { memoryBudget } from '../../planner/budget.js';
import { DONE, SCAN_AGAIN } from '../../sql/hosted/job.js';
import type { DatabaseInfo } from '../model-store.js';
import type { Session } from '../session.js';
import {
  type Arguments,
  type ChunkFunction,
  MODELS_OR_NULL,
  resourceFunction,
  SOURCE_COLUMNS,
  typed,
  valueFunction,
} from './host-function.js';

const beginning = {
  query: 'VARCHAR',
  caller: 'VARCHAR',
  source: 'VARCHAR',
  /** A JSON object of all options but `k` and `centers`. */
  options: 'VARCHAR',
  /** A JSON list of the one value. */
  k: 'VARCHAR',
  centers: typed<number[][] | null>('DOUBLE[][]'),
  threads: 'INTEGER',
  memoryLimit: 'VARCHAR',
  columns: SOURCE_COLUMNS,
  /** The rows of the models that `start_from` and `number_like` name. */
  start: MODELS_OR_NULL,
  like: MODELS_OR_NULL,
} as const;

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

function requestOf(session: Session, args: Arguments<typeof beginning>): JobRequest {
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

const begin = valueFunction(beginning, (session, args) =>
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

export const jobFunctions = {
  begin,
  scanned: resourceFunction({ votes: typed<Votes>('DOUBLE[]') }, (job: RunningJob, { votes }) =>
    nextStep(job.endScan(votes), job),
  ),
  poll: resourceFunction({}, (job: RunningJob) => nextStep(job.poll(), job)),
  swept: resourceFunction({}, (job: RunningJob) => job.collect()),
};

export const feed: ChunkFunction = (session, id, chunk) =>
  session.use(id, (job: RunningJob) => ({ pause: job.feed(chunk), fields: [] }));
