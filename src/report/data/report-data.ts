import { basename } from 'node:path';
import type { KMeansDatabase } from '../../api/database.js';
import { loadModel } from '../../api/loaded-model.js';
import type { Source } from '../../api/row-types.js';
import { KMeansError, OptionError } from '../../model/errors.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import type { ReportOptions } from '../options.js';
import { type Counts, countRows, isTrainingData } from './counts.js';
import { type FitCall, fitCallFor } from './fit-call.js';
import { type ClusterProfile, type Dimension, dimensionsOf, profileClusters } from './profile.js';
import { type Projection, project } from './projection.js';
import { sampleRows } from './sample.js';
import { type Scores, scoreRows } from './scores.js';
import { type NoSweep, type Sweep, sweepAround } from './sweep.js';

/** All that a page shows. */
export interface ReportData {
  readonly title: string;
  readonly model: Model;
  /** Whether the source holds the rows that the model was fitted on. */
  readonly isTraining: boolean;
  readonly counts: Counts;
  readonly dimensions: readonly Dimension[];
  readonly projection: Projection;
  readonly profiles: readonly ClusterProfile[];
  readonly scores: Scores;
  readonly sweep?: Sweep | NoSweep;
  readonly fitCall: FitCall;
}

async function pickModel(db: KMeansDatabase, source: Source, given?: string | Model) {
  const model = given ?? (typeof source === 'string' ? source : undefined);
  if (model === undefined) throw new OptionError('a source without a name needs a model: pass one');
  return typeof model === 'string' ? db.loadModel(model) : loadModel(model);
}

export async function gatherData(
  db: KMeansDatabase,
  source: Source,
  options: ReportOptions,
): Promise<ReportData> {
  const { file, signal, onProgress, onWarning } = options;
  const model = await pickModel(db, source, options.model);
  const reading = { file, signal, onProgress };
  // A file is read several times, and its warnings are worth hearing once.
  const counts = await countRows({ db, source, model, reading: { ...reading, onWarning } });
  if (counts.rows === 0) throw new KMeansError(format(errors.noRows, counts.skipped));
  const dimensions = dimensionsOf(model);
  const input = { db, source, model, reading, counts, width: dimensions.length };
  const isTraining = isTrainingData(counts, model);
  const sweep = options.sweep ?? true;
  const name = typeof source === 'string' ? basename(source) : model.name;
  return {
    title: options.title ?? `Clusters in ${name}`,
    model,
    isTraining,
    counts,
    dimensions,
    projection: project(model, dimensions, await sampleRows(input)),
    profiles: await profileClusters(input, dimensions),
    scores: await scoreRows(input),
    sweep: sweep ? await sweepAround(input, sweep) : undefined,
    fitCall: await fitCallFor(input, isTraining),
  };
}
