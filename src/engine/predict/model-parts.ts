import type { Model } from '../../model/model.js';
import { requireDivergence } from '../../model/option-rules.js';
import { pricesOf } from '../../model/prices.js';
import { changesNothing, createPreparer } from '../transform/preparer.js';
import { stepsOf } from '../transform/steps.js';
import { missingRules } from '../transform/usable-rows.js';

export type ModelParts = ReturnType<typeof partsOf>;

/** A model's row, made ready to label rows. */
export function partsOf(model: Model) {
  const divergence = requireDivergence(model.divergence);
  const steps = stepsOf(model);
  return {
    divergence,
    centers: model.centers.map((center) => new Float64Array(center)),
    prices: pricesOf(model),
    prepare: createPreparer(model.features, steps, divergence),
    isPlain: changesNothing(steps, divergence),
    rules: missingRules(model.features, { missing: model.options.missing }, model),
  };
}
