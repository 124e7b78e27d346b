import type { FeatureRow } from '../../api/row-types.js';
import type { DescriptionRow } from '../../api/understanding-types.js';
import { KMeansError } from '../../model/errors.js';
import { columnFinder } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { givenNames, type Names } from '../../model/names.js';
import { isSparse } from '../../model/terms/settings.js';
import type { ReportOptions } from '../options.js';
import { type CountedInput, type Counts, countRows, isTrainingData } from './counts.js';
import { type Dimension, dimensionsOf } from './dimensions.js';
import { type Drift, driftOf } from './drift.js';
import { type FitCall, fitCallFor } from './fit-call.js';
import { hasRule } from './fit-options.js';
import { geometryOf } from './geometry.js';
import type { Input } from './input.js';
import { type ListFeature, listFeatures, readable } from './lists.js';
import { type ClusterProfile, profileClusters } from './profile.js';
import { type Scores, scoreRows } from './scores.js';
import { sourceColumns } from './source-columns.js';
import { type Stability, stabilityOf } from './stability.js';
import { type NoSweep, type Sweep, sweepAround } from './sweep.js';
import { type TypicalRows, typicalRows } from './typical.js';
import type { Geometry } from './verdict.js';

/** What a page tells once, however many groups it has. */
export interface About {
  readonly title: string;
  readonly isTraining: boolean;
  /** Left out if a fit of groups began from centres that the model does not record. */
  readonly fitCall?: FitCall;
}

/** What a page shows of a model's clusters, or of one group's. */
export interface ReportData extends Geometry {
  readonly model: Model;
  readonly names: Names;
  /** Whether the source holds the rows that the model was fitted on. */
  readonly isTraining: boolean;
  readonly counts: Counts;
  readonly dimensions: readonly Dimension[];
  readonly features: readonly FeatureRow[];
  readonly profiles: readonly ClusterProfile[];
  /** The clusters' summaries and rules. Terms and embeddings have none that would help. */
  readonly descriptions: readonly DescriptionRow[];
  readonly stability?: Stability;
  readonly lists: readonly ListFeature[];
  /** Left out for the fitted rows themselves, unless there is a reference. */
  readonly drift?: Drift;
  readonly typical?: TypicalRows;
  readonly scores: Scores;
  readonly sweep?: Sweep | NoSweep;
}

export async function describeRows(
  input: CountedInput,
  { sweep, columns, typical, stability }: ReportOptions,
): Promise<ReportData> {
  const { db, source, model, reading, counts } = input;
  const dimensions = dimensionsOf(model);
  const all = columns || typical ? await sourceColumns(input) : [];
  const asked = columnFinder(all)('columns', [columns ?? []].flat());
  const profiles = await profileClusters(input, dimensions, asked);
  const lists = listFeatures(model, profiles);
  const shown = readable(profiles, lists);
  const isDescribable = !isSparse(model) && shown.some(({ traits }) => traits.length > 0);
  return {
    model,
    names: givenNames(model),
    isTraining: isTrainingData(counts, model),
    counts,
    dimensions,
    features: await db.features(model),
    ...(await geometryOf(input, dimensions)),
    profiles: shown,
    descriptions: isDescribable ? await db.describe(source, { ...reading, model }) : [],
    stability:
      model.k > 1 && stability !== false ? await stabilityOf(input, stability === true) : undefined,
    lists,
    typical: typical ? await typicalRows(input, typical, all, asked) : undefined,
    scores: await scoreRows(input),
    sweep: sweep ? await sweepAround(input, sweep) : undefined,
  };
}

/** All that the page of a model without groups shows. */
export async function gatherData(input: Input, options: ReportOptions & { title: string }) {
  const { title, onWarning } = options;
  // A file is read several times, and its warnings are worth hearing once.
  const counts = await countRows({ ...input, reading: { ...input.reading, onWarning } });
  if (counts.rows === 0) throw new KMeansError(format(errors.noRows, counts.skipped));
  const sweep = options.sweep ?? !hasRule(input.model);
  const data = await describeRows({ ...input, counts }, { ...options, sweep });
  const fitCall = await fitCallFor(input, data.isTraining);
  const { reference } = options;
  const drift =
    reference || !data.isTraining ? await driftOf(input, input.model, reference) : undefined;
  return { ...data, drift, title, fitCall };
}
