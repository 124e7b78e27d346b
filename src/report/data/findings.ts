import { basename } from 'node:path';
import type { KMeansDatabase } from '../../api/database.js';
import { loadModel } from '../../api/loaded-model.js';
import type { Source } from '../../api/row-types.js';
import { KMeansError, OptionError } from '../../model/errors.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import type { ReportOptions } from '../options.js';
import { type Census, isTrainingData, takeCensus } from './census.js';
import { type Dimension, dimensionsOf, type Portrait, portray } from './profile.js';
import { type Projection, project } from './projection.js';
import { type Recipe, recipeFor } from './recipe.js';
import { sampleRows } from './sample.js';
import { type Scores, scoreRows } from './scores.js';
import { type NoSweep, type Sweep, sweepAround } from './sweep.js';

/** All that a page shows. */
export interface Findings {
  readonly title: string;
  readonly model: Model;
  /** Whether the source holds the rows that the model was fitted on. */
  readonly isTraining: boolean;
  readonly census: Census;
  readonly dimensions: readonly Dimension[];
  readonly projection: Projection;
  readonly portraits: readonly Portrait[];
  readonly scores: Scores;
  readonly sweep?: Sweep | NoSweep;
  readonly recipe: Recipe;
}

async function pickModel(db: KMeansDatabase, source: Source, given?: string | Model) {
  const model = given ?? (typeof source === 'string' ? source : undefined);
  if (model === undefined) throw new OptionError('a source without a name needs a model: pass one');
  return typeof model === 'string' ? db.loadModel(model) : loadModel(model);
}

export async function gatherFindings(
  db: KMeansDatabase,
  source: Source,
  options: ReportOptions,
): Promise<Findings> {
  const { file, signal, onProgress, onWarning } = options;
  const model = await pickModel(db, source, options.model);
  const subject = { db, source, model, reading: { file, signal, onProgress } };
  const dimensions = dimensionsOf(model);
  const width = dimensions.length;

  // A file is read several times, and its warnings are worth hearing once.
  const census = await takeCensus({ ...subject, reading: { ...subject.reading, onWarning } });
  if (census.rows === 0) throw new KMeansError(format(errors.noRows, census.skipped));
  const isTraining = isTrainingData(census, model);
  const sweep = options.sweep ?? true;
  const name = typeof source === 'string' ? basename(source) : model.name;
  return {
    title: options.title ?? `Clusters in ${name}`,
    model,
    isTraining,
    census,
    dimensions,
    projection: project(model, dimensions, await sampleRows(subject, census, width)),
    portraits: await portray(subject, census, dimensions),
    scores: await scoreRows(subject, census, width),
    sweep: sweep ? await sweepAround(subject, census, width, sweep) : undefined,
    recipe: await recipeFor(subject, isTraining, width),
  };
}
