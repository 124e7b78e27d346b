import { isGrouped } from '../../model/groups.js';
import { errors, format } from '../../model/messages.js';
import { recordedTexts } from '../../model/option-rules.js';
import type { FitOptions } from '../../model/options.js';
import { weightless } from '../../model/transform/feature-weights.js';
import {
  applySteps,
  blankTransform,
  steps,
  stepsBeforeStatistics,
  stepsIn,
  undoSteps,
} from '../../model/transform/index.js';
import { isPrepared } from '../../model/transform/preparing.js';
import type { ColumnStatistics, Learning, Pipeline, Step } from '../../model/transform/step.js';
import type { RawRows } from './raw-rows.js';
import { NoUsableRows } from './usable-rows.js';

/** Only a feature of weight 0 may be blank, or one in a group of a prepared fit. It is then taken to be 0. */
async function checkedStatistics(raw: RawRows, pipeline: Pipeline): Promise<ColumnStatistics> {
  const { features, owners } = pipeline.layout;
  const mayBeBlank =
    isPrepared(pipeline) && isGrouped(pipeline)
      ? features
      : weightless(features, pipeline.options.feature_weights);
  const statistics = await raw.statistics(pipeline);
  const { counts, min, max } = statistics;
  for (const [i, feature] of owners.entries()) {
    if (counts[i] > 0) continue;
    if (!mayBeBlank.includes(feature)) throw new NoUsableRows(format(errors.onlyMissing, feature));
    for (const values of [statistics.means, min, max]) values[i] = 0;
  }
  // Rounding can put the mean of equal values just beside them.
  const means = statistics.means.map((mean, i) => Math.min(Math.max(mean, min[i]), max[i]));
  return { ...statistics, means };
}

/** Has some steps in turn learn from the statistics of the rows after the `measured` pipeline. */
async function fitSteps(
  raw: RawRows,
  options: FitOptions,
  measured: Pipeline,
  among: readonly Step[],
): Promise<Pipeline> {
  let pipeline = measured;
  let taken: Promise<ColumnStatistics> | undefined;
  const statistics = () => (taken ??= checkedStatistics(raw, measured));
  const meanRow = async () => undoSteps((await statistics()).means, measured);
  const learning: Learning = {
    options,
    spreads: raw.spreads ?? [],
    statistics,
    meanRow,
    squaredDeviations: async () => raw.squaredDeviations(measured, (await statistics()).means),
    quartiles: async () => raw.quartiles(measured, await statistics()),
    async scatter() {
      const center = applySteps(pipeline)(await meanRow());
      return { center, matrix: await raw.scatter(pipeline, center) };
    },
  };
  for (const step of among) {
    const { options: texts, ...fields } = (await step.fit?.(pipeline, learning)) ?? {};
    const transform = { ...pipeline.transform, ...fields };
    pipeline = { ...pipeline, transform, options: { ...pipeline.options, ...texts } };
  }
  return pipeline;
}

export async function fitPipeline(
  raw: RawRows,
  options: FitOptions,
  divergence: string,
): Promise<Pipeline> {
  const { layout } = raw;
  const transform = blankTransform(layout, options.smoothing);
  // It starts with only the steps that their options alone define.
  const texts = { ...recordedTexts(options), ...raw.recorded };
  let pipeline: Pipeline = { layout, transform, options: texts, divergence };
  for (const step of stepsIn(pipeline)) step.check?.(pipeline);
  for (const step of stepsBeforeStatistics)
    pipeline = await fitSteps(raw, options, pipeline, [step]);
  const others = steps.filter((step) => !step.precedesStatistics);
  return fitSteps(raw, options, pipeline, others);
}
