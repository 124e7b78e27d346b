import { customDivergences } from '../../divergences/registry.js';
import { recordedDates } from '../../model/dates.js';
import {
  type Selection,
  type SourceColumn,
  selectColumns,
  withColumnNames,
} from '../../model/features.js';
import { recordedLeftOut } from '../../model/left-out.js';
import { checkLike, checkStart } from '../../model/option-rules.js';
import { isPrepared } from '../../model/transform/preparing.js';
import type { FitRequest } from '../fit/prepare-fit.js';
import type { Task } from '../workers/protocol.js';
import { createChunkReader } from './chunk-reader.js';
import { Job, type JobListener } from './job.js';
import { createSurvey } from './survey/survey.js';
import { type RunningJob, surveyedJob } from './survey/surveyed-job.js';

export interface JobRequest
  extends Omit<FitRequest, 'strategy' | 'like'>,
    Pick<Task, 'sweep' | 'like' | 'threads' | 'budget' | 'checkpoint'> {
  /** All the columns of the source, in order. */
  readonly columns: readonly SourceColumn[];
}

function jobOn(selection: Selection, request: JobRequest, listener: JobListener): Job {
  const { source, options, start, columns, ...resources } = request;
  const { numeric, categorical } = selection;
  const named = withColumnNames(options, selection);
  if (request.like) checkLike(request.like[0], named.group_by);
  const task: Task = {
    ...resources,
    request: { source, start, options: named, strategy: 'broadcast' },
    features: start?.features ?? [...numeric, ...categorical].map(({ name }) => name),
    categoricals: categorical.length,
    recorded: { ...recordedDates(selection.dates), ...recordedLeftOut(selection.leftOut) },
    warnings: selection.warnings,
    customDivergences: customDivergences(),
  };
  return new Job(task, createChunkReader(columns, selection, start?.transform), listener);
}

/** Starts a fit or a sweep, which then waits for the first scan of its source. */
export function startJob(request: JobRequest, listener: JobListener): RunningJob {
  const { options, start, columns } = request;
  checkStart(options, start);
  const begin = (selection: Selection) => jobOn(selection, request, listener);
  if (start || !isPrepared(request)) return begin(selectColumns(columns, options, start));
  const survey = createSurvey(columns, options);
  return survey.needsRows ? surveyedJob(survey, begin, listener) : begin(survey.selection());
}
