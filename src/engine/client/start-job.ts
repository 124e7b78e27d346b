import { recordedDates } from '../../model/dates.js';
import { OptionError } from '../../model/errors.js';
import {
  type Selection,
  type SourceColumn,
  selectColumns,
  withColumnNames,
} from '../../model/features.js';
import { recordedLeftOut } from '../../model/left-out.js';
import { checkLike, checkStart } from '../../model/option-rules.js';
import { selectTerms, type TermSelection } from '../../model/terms/selection.js';
import { isPrepared } from '../../model/transform/preparing.js';
import type { FitRequest } from '../fit/prepare-fit.js';
import type { Task } from '../workers/protocol.js';
import { BatchSender } from './batch-sender.js';
import { createChunkReader } from './chunk-reader.js';
import { Job, type JobListener } from './job.js';
import { createSurvey } from './survey/survey.js';
import { type RunningJob, surveyedJob } from './survey/surveyed-job.js';
import { createTermReader, TermSender } from './term-sender.js';

export interface JobRequest
  extends Omit<FitRequest, 'strategy' | 'like'>,
    Pick<Task, 'sweep' | 'like' | 'threads' | 'budget' | 'checkpoint'> {
  /** All the columns of the source, in order. */
  readonly columns: readonly SourceColumn[];
}

function taskOn(selection: Selection, request: JobRequest): Task {
  const { source, options, start, hasSmoothing, columns: _, ...resources } = request;
  const { numeric, categorical } = selection;
  const named = withColumnNames(options, selection);
  if (request.like) checkLike(request.like[0], named.group_by);
  return {
    ...resources,
    request: { source, start, options: named, hasSmoothing, strategy: 'broadcast' },
    features: start?.features ?? [...numeric, ...categorical].map(({ name }) => name),
    categoricals: categorical.length,
    recorded: { ...recordedDates(selection.dates), ...recordedLeftOut(selection.leftOut) },
    warnings: selection.warnings,
  };
}

function jobOn(selection: Selection, request: JobRequest, listener: JobListener): Job {
  const reader = createChunkReader(request.columns, selection, request.start?.transform);
  return new Job(
    taskOn(selection, request),
    (port) => new BatchSender(reader, port, request.threads),
    listener,
  );
}

function sparseJob(
  { selection, choice, options }: TermSelection,
  request: JobRequest,
  listener: JobListener,
): Job {
  if (request.sweep?.folds)
    throw new OptionError('a sweep of text or sparse rows cannot take folds: leave it out');
  const task = { ...taskOn(selection, { ...request, options }), terms: choice };
  const read = createTermReader(request.columns, selection);
  return new Job(task, (port) => new TermSender(read, port), listener);
}

/** Starts a fit or a sweep, which then waits for the first scan of its source. */
export function startJob(request: JobRequest, listener: JobListener): RunningJob {
  const { options, start, columns } = request;
  checkStart(options, start);
  const terms = selectTerms(columns, options, start);
  if (terms) return sparseJob(terms, request, listener);
  const begin = (selection: Selection) => jobOn(selection, request, listener);
  if (start || !isPrepared(request)) return begin(selectColumns(columns, options, start));
  const survey = createSurvey(columns, options);
  return survey.needsRows ? surveyedJob(survey, begin, listener) : begin(survey.selection());
}
