import type { Model } from '../../model/model.js';
import { requireDivergence } from '../../model/option-rules.js';
import { createPreparer } from '../transform/preparer.js';
import { missingRule } from '../transform/usable-rows.js';

export type ModelParts = ReturnType<typeof partsOf>;

/** A model's row, made ready to label rows. */
export function partsOf(model: Model) {
  const divergence = requireDivergence(model.divergence);
  return {
    divergence,
    centers: model.centers.map((center) => new Float64Array(center)),
    prepare: createPreparer(model.features, model.transform, divergence),
    missing: missingRule(model.options.missing, model),
  };
}
