import type { Divergence } from '../../divergences/divergence.js';
import type { Model } from '../../model/model.js';
import { requireDivergence } from '../../model/option-rules.js';
import type { Points } from '../passes/passes.js';
import { createPreparer, type RowFunction } from '../transform/preparer.js';
import { missingRule, type RowRules } from '../transform/usable-rows.js';

/** A model's row, made ready to label rows. */
export interface ModelParts {
  readonly divergence: Divergence;
  readonly centers: Points;
  readonly prepare: RowFunction;
  readonly missing: RowRules['missing'];
}

export function partsOf(model: Model): ModelParts {
  const divergence = requireDivergence(model.divergence);
  return {
    divergence,
    centers: model.centers.map((center) => Float64Array.from(center)),
    prepare: createPreparer(model.features, model.transform, divergence),
    missing: missingRule(model.options.missing, model),
  };
}
