import { layoutOf, type Shapes } from '../layout.js';
import type { Model, Transform } from '../model.js';
import { clipping } from './clipping.js';
import { days } from './days.js';
import { featureWeights } from './feature-weights.js';
import { filling } from './filling.js';
import { logarithm } from './logarithm.js';
import { pca } from './pca.js';
import { places } from './places.js';
import { pooling } from './pooling.js';
import { preparing } from './preparing.js';
import { scaling } from './scaling.js';
import { skew } from './skew.js';
import type { Pipeline, RowFunction, Step } from './step.js';
import { terms } from './terms.js';

/** The steps from a row laid end to end to a point, in order. The divergence then prepares the point. */
export const steps: readonly Step[] = [
  terms,
  days,
  pooling,
  preparing,
  filling,
  clipping,
  logarithm,
  skew,
  scaling,
  featureWeights,
  pca,
  places,
];

export const stepsBeforeStatistics = steps.filter((step) => step.precedesStatistics);

/** The options that a fit may give only if the model that it starts from has the same. */
export const TRANSFORM_OPTIONS = steps.flatMap((step) => (step.yieldsToStart ? [] : step.options));

export const learntKeys = steps.flatMap((step) => step.keys ?? []);

export const pipelineOf = ({
  features,
  transform,
  options,
  divergence,
}: Pick<Model, 'features'> & Omit<Pipeline, 'layout'>): Pipeline => ({
  layout: layoutOf(features, transform),
  transform,
  options,
  divergence,
});

/** A transform in which no step has stored anything. */
export const blankTransform = ({ lengths, categories }: Shapes, smoothing: number): Transform => ({
  lengths,
  categories,
  fill: null,
  shift: null,
  scale: null,
  pca_mean: null,
  components: null,
  smoothing,
});

export const stepsIn = (pipeline: Pipeline, among = steps): Step[] =>
  among.filter((step) => step.isIn(pipeline));

export const changesRows = (pipeline: Pipeline): boolean =>
  stepsIn(pipeline).some((step) => step.apply);

export const mixesDimensions = (pipeline: Pipeline): boolean =>
  stepsIn(pipeline).some((step) => step.width);

export const pointWidth = (pipeline: Pipeline): number =>
  stepsIn(pipeline).at(-1)?.width?.(pipeline) ?? pipeline.layout.owners.length;

/** Applies the steps to a copy of a row. */
export function applySteps(pipeline: Pipeline, among = steps): RowFunction {
  const functions = stepsIn(pipeline, among).flatMap((step) => step.apply?.(pipeline) ?? []);
  const copy = new Float64Array(pipeline.layout.owners.length);
  return (row) => {
    let point: Float64Array = copy;
    copy.set(row);
    for (let s = 0; s < functions.length; s++) point = functions[s](point);
    return point;
  };
}

/** A point in the source's units, as `kmeans_centers` gives it. */
export const undoSteps = (
  point: ArrayLike<number>,
  pipeline: Pipeline,
  among = steps,
): Float64Array =>
  stepsIn(pipeline, among).reduceRight<Float64Array>(
    (values, step) => step.undo?.(values, pipeline) ?? values,
    Float64Array.from(point),
  );
