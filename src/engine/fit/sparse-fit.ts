// A fit of sparse rows, from their counted terms on.
import { KMeansError } from '../../model/errors.js';
import { layoutOf } from '../../model/layout.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { requireDivergence } from '../../model/option-rules.js';
import {
  TERM_KEYS,
  type TermChoice,
  type TermSettings,
  type Vocabulary,
  vocabularyOf,
} from '../../model/terms/settings.js';
import { blankTransform, pipelineOf } from '../../model/transform/index.js';
import type { Pipeline } from '../../model/transform/step.js';
import { chooseSparseK } from '../choose-k/sparse-k.js';
import type { Observer } from '../clustering/progress.js';
import { sum, typical } from '../math/vectors.js';
import { SparsePasses } from '../sparse/passes.js';
import { inOwnOrder, prepareRows } from '../sparse/prepare-rows.js';
import { findSparseClusters } from '../sparse/search.js';
import { countOf } from '../sparse/sparse-rows.js';
import type { Counted, TermCounter } from '../sparse/term-counter.js';
import { chooseVocabulary } from '../sparse/vocabulary.js';
import type { Share } from '../sparse/work.js';
import { noUsableRows } from '../transform/usable-rows.js';
import { fitPrepared } from './fit.js';
import { type FitRequest, givenCenters } from './prepare-fit.js';

/** By default, smoothing under KL adds this share to the total of a typical row. */
const SMOOTHED_SHARE = 1 / 3;

export interface CountedRows {
  readonly counter: TermCounter;
  /** The term of each code. */
  readonly seen: readonly string[];
  readonly choice: TermChoice;
  readonly share: Share;
}

/**
 * With next to no smoothing, a cluster that has never seen one of a row's words is all but ruled out, and
 * new rows go wherever chance has put their rarest word.
 */
function defaultSmoothing({ starts, values }: Counted, { terms, idf }: Vocabulary): number {
  const totals = new Float64Array(starts.length - 1).map((_, r) =>
    sum(values.subarray(starts[r], starts[r + 1])),
  );
  const weighing = idf ? typical(Float64Array.from(idf)) : 1;
  return Number(((SMOOTHED_SHARE * weighing * typical(totals)) / terms.length).toPrecision(2));
}

function pipelineFor(
  { kind, features, divergence, smoothing }: TermSettings,
  { terms, idf }: Vocabulary,
): Pipeline {
  const shapes = {
    lengths: features.map(() => null),
    categories: features.map((_, f) => (f === 0 ? [...terms] : [])),
  };
  return {
    layout: layoutOf(features, shapes),
    transform: blankTransform(shapes, smoothing),
    options: { [TERM_KEYS.kind]: kind, ...(idf && { [TERM_KEYS.idf]: JSON.stringify(idf) }) },
    divergence,
  };
}

/** Chooses the terms, and turns the counts into points. */
export function prepareSparseFit(
  { counter, seen, choice, share }: CountedRows,
  request: FitRequest,
) {
  const { start, options } = request;
  const counted = counter.take();
  const all = countOf(counted);
  if (counted.weights.every(Number.isNaN)) throw noUsableRows(all, counter.gaps);
  const noWeight = () => new KMeansError(format(errors.noWeight, choice.weight as string));
  if (!counted.weights.some((weight) => weight > 0)) throw noWeight();
  const vocabulary = start
    ? { ...vocabularyOf(start), warnings: [] }
    : chooseVocabulary(counted, seen, choice);
  const keepsSmoothing =
    choice.divergence !== 'kl' || request.hasSmoothing || start || options.centers;
  const settings = keepsSmoothing
    ? choice
    : { ...choice, smoothing: defaultSmoothing(counted, vocabulary) };
  const pipeline = start ? pipelineOf(start) : pipelineFor(settings, vocabulary);
  const given = givenCenters(request, pipeline);
  const points = inOwnOrder(prepareRows(counted, vocabulary, settings));
  if (countOf(points) === 0) throw noUsableRows(all, [[choice.features[0], all]]);
  const rows = new SparsePasses(points, all - countOf(points), choice.divergence, share);
  if (rows.weight === 0) throw noWeight();
  const divergence = requireDivergence(choice.divergence);
  return { rows, divergence, options, pipeline, given, warnings: vocabulary.warnings };
}

export function fitSparseModel(
  counted: CountedRows,
  request: FitRequest,
  observer: Observer,
): Promise<Model> {
  const prepared = { ...prepareSparseFit(counted, request), observer };
  return fitPrepared(request, prepared, {
    chooseK: (ks) => chooseSparseK(prepared, ks),
    findClusters: (settings, start) => findSparseClusters({ ...prepared, ...settings }, start),
    warnings: () => prepared.warnings,
  });
}
