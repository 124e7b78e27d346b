import { customDivergences } from '../../divergences/registry.js';
import { type SourceColumn, selectColumns } from '../../model/features.js';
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
  const { numeric, categorical, weight, groups } = selection;
  const group_by = options.group_by && groups.map(({ name }) => name);
  if (request.like) checkLike(request.like[0], group_by);
  const task: Task = {
    ...resources,
    request: {
      source,
      start,
      options: { ...options, weight: weight?.name, group_by },
      strategy: 'broadcast',
    },
    features: start?.features ?? [...numeric, ...categorical].map(({ name }) => name),
    categoricals: categorical.length,
    convertibles: selection.convertibles,
    customDivergences: customDivergences(),
  };
  return new Job(task, createChunkReader(columns, selection, start?.transform), listener);
}
