// The UDFs behind the pump in src/sql/hosted/pump.ts.
import { createHash } from 'node:crypto';
import duckdb from '@duckdb/node-bindings';
import { customDivergences } from '../../../divergences/registry.js';
import { Job } from '../../../engine/client/job.js';
import { checkModel } from '../../../model/check.js';
import { type SourceColumn, selectColumns } from '../../../model/features.js';
import { type ColumnType, type Model, modelColumns } from '../../../model/model.js';
import { checkStart } from '../../../model/option-rules.js';
import { type FitOptions, parseFitOptions } from '../../../model/options.js';
import { parseSweepOptions, sweepColumns } from '../../../model/sweep.js';
import { readArguments } from '../../../planner/arguments.js';
import { memoryBudget } from '../../../planner/budget.js';
import type { DatabaseInfo } from '../model-store.js';
import { findResource, Session } from '../session.js';
import { createChunkReader } from '../vectors/chunk-reader.js';
import { courtesyPause, noteCallback, writePause } from './pacing.js';
import { argument, onBehalfOf, rowFunction, type Udf } from './scalar-function.js';

export const SOURCE_COLUMNS: ColumnType = [{ name: 'VARCHAR', type: 'VARCHAR' }];

interface Beginning {
  session: number;
  query: string;
  caller: string;
  source: string;
  options: string;
  /** A JSON list of the one value. */
  k: string;
  centers: number[][] | null;
  threads: number;
  memoryLimit: string;
  columns: SourceColumn[];
  start?: Model | null;
}

const beginning: Record<keyof Beginning, ColumnType> = {
  session: 'INTEGER',
  query: 'VARCHAR',
  caller: 'VARCHAR',
  source: 'VARCHAR',
  options: 'VARCHAR',
  k: 'VARCHAR',
  centers: 'DOUBLE[][]',
  threads: 'INTEGER',
  memoryLimit: 'VARCHAR',
  columns: SOURCE_COLUMNS,
  start: modelColumns,
};

/** One file for each model's name, so that a finished fit clears what a killed one left. */
function checkpointFile({ path, readOnly }: DatabaseInfo, options: FitOptions, source: string) {
  if (!path || readOnly || options.checkpoint_interval === 0) return undefined;
  const digest = createHash('sha256')
    .update(options.name ?? source)
    .digest('hex');
  return `${path}.kmeans-${digest.slice(0, 16)}.checkpoint`;
}

function begin(args: Beginning): number {
  const { caller, source, columns, threads } = args;
  const session = Session.find(args.session);
  const start = args.start ? checkModel(args.start, `'${args.start.name}'`) : undefined;
  const given = {
    ...readArguments(args.options),
    k: readArguments(args.k)[0],
    centers: args.centers,
  };
  const { options: parsed, ...sweep } =
    caller === 'kmeans_sweep' ? parseSweepOptions(given) : { options: parseFitOptions(given) };
  checkStart(parsed, start);

  const selection = selectColumns(columns, parsed, start);
  const options = { ...parsed, weight: selection.weight?.name };
  const reader = createChunkReader(columns, selection, start?.transform);
  const task = {
    request: { source, options, start, strategy: 'broadcast' as const },
    sweep: 'ks' in sweep ? sweep : undefined,
    features:
      start?.features ?? [...selection.numeric, ...selection.categorical].map(({ name }) => name),
    categoricals: selection.categorical.length,
    threads,
    budget: memoryBudget(args.memoryLimit),
    checkpoint: checkpointFile(session.store.database, options, source),
    customDivergences: customDivergences(),
  };
  return session.hold(args.query, (forget) => {
    return new Job(caller, task, reader, (progress) => session.tell(progress), forget);
  });
}

/** A step that fails ends the job, since its query will not call again. */
function step<Result>(id: number, run: (job: Job) => Result): Result {
  const job = findResource<Job>(id);
  try {
    return onBehalfOf(job.caller, () => run(job));
  } catch (error) {
    job.end();
    throw error;
  }
}

const stepFunction = (name: string, returns: ColumnType, run: (job: Job) => unknown) =>
  rowFunction<{ id: number }>(name, { id: 'INTEGER' }, returns, ({ id }) => step(id, run));

export const collect = (id: number) => step(id, (job) => job.collect());

export const jobFunctions: Udf[] = [
  rowFunction<Beginning>('__km_begin', beginning, 'INTEGER', (args) =>
    onBehalfOf(args.caller, () => begin(args)),
  ),
  {
    name: '__km_feed',
    returns: 'INTEGER',
    run(input, output) {
      noteCallback();
      const pause = step(argument(input, 0, 'INTEGER'), (job) => job.feed(input));
      writePause(output, duckdb.data_chunk_get_size(input), Math.max(pause, courtesyPause()));
    },
  },
  stepFunction('__km_scanned', 'INTEGER', (job) => job.endScan()),
  stepFunction('__km_poll', 'INTEGER', (job) => job.poll()),
  stepFunction('__km_fitted', modelColumns, (job) => job.collect()),
  stepFunction('__km_swept', [sweepColumns], (job) => job.collect()),
];
