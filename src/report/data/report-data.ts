import { KMeansError } from '../../model/errors.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import type { ReportOptions } from '../options.js';
import { type Counts, countRows, isTrainingData } from './counts.js';
import { fitCallFor } from './fit-call.js';
import { hasRule } from './fit-options.js';
import type { Input } from './input.js';
import { type ClusterProfile, type Dimension, dimensionsOf, profileClusters } from './profile.js';
import { type Projection, project } from './projection.js';
import { sampleRows } from './sample.js';
import { type Scores, scoreRows } from './scores.js';
import { type NoSweep, type Sweep, sweepAround } from './sweep.js';

/** What a page shows of a model's clusters, or of one group's. */
export interface ReportData {
  readonly model: Model;
  /** Whether the source holds the rows that the model was fitted on. */
  readonly isTraining: boolean;
  readonly counts: Counts;
  readonly dimensions: readonly Dimension[];
  readonly projection: Projection;
  readonly profiles: readonly ClusterProfile[];
  readonly scores: Scores;
  readonly sweep?: Sweep | NoSweep;
}

export async function describeRows(
  rows: Input,
  counts: Counts,
  sweep: NonNullable<ReportOptions['sweep']>,
): Promise<ReportData> {
  const { model } = rows;
  const dimensions = dimensionsOf(model);
  const input = { ...rows, counts, width: dimensions.length };
  return {
    model,
    isTraining: isTrainingData(counts, model),
    counts,
    dimensions,
    projection: project(model, dimensions, await sampleRows(input)),
    profiles: await profileClusters(input, dimensions),
    scores: await scoreRows(input),
    sweep: sweep ? await sweepAround(input, sweep) : undefined,
  };
}

/** All that the page of a model without groups shows. */
export async function gatherData(
  input: Input,
  { title, sweep, onWarning }: ReportOptions & { title: string },
) {
  // A file is read several times, and its warnings are worth hearing once.
  const counts = await countRows({ ...input, reading: { ...input.reading, onWarning } });
  if (counts.rows === 0) throw new KMeansError(format(errors.noRows, counts.skipped));
  const data = await describeRows(input, counts, sweep ?? !hasRule(input.model));
  const fitCall = await fitCallFor({ ...input, width: data.dimensions.length }, data.isTraining);
  return { ...data, title, fitCall };
}
