import { customDivergences } from '../../divergences/registry.js';
import { recordedDates } from '../../model/dates.js';
import { type SourceColumn, selectColumns, withColumnNames } from '../../model/features.js';
import { checkLike, checkStart } from '../../model/option-rules.js';
import type { FitRequest } from '../fit/prepare-fit.js';
import type { Task } from '../workers/protocol.js';
import { createChunkReader } from './chunk-reader.js';
import { Job, type JobListener } from './job.js';

export interface JobRequest
  extends Omit<FitRequest, 'strategy' | 'like'>,
    Pick<Task, 'sweep' | 'like' | 'threads' | 'budget' | 'checkpoint'> {
  /** All the columns of the source, in order. */
  readonly columns: readonly SourceColumn[];
}

/** Starts a fit or a sweep, which then waits for the first scan of its source. */
export function startJob(request: JobRequest, listener: JobListener): Job {
  const { source, options, start, columns, ...resources } = request;
  checkStart(options, start);
  const selection = selectColumns(columns, options, start);
  const { numeric, categorical } = selection;
  const named = withColumnNames(options, selection);
  if (request.like) checkLike(request.like[0], named.group_by);
  const task: Task = {
    ...resources,
    request: { source, start, options: named, strategy: 'broadcast' },
    features: start?.features ?? [...numeric, ...categorical].map(({ name }) => name),
    categoricals: categorical.length,
    recorded: recordedDates(selection.dates),
    convertibles: selection.convertibles,
    customDivergences: customDivergences(),
  };
  return new Job(task, createChunkReader(columns, selection, start?.transform), listener);
}
