import { KMeansError } from '../../model/errors.js';
import { errors, format } from '../../model/messages.js';
import { requireDivergence } from '../../model/option-rules.js';
import { applySteps, changesRows } from '../../model/transform/index.js';
import type { Pipeline, RowFunction } from '../../model/transform/step.js';
import { normalize } from '../math/vectors.js';

/** Whether rows are clustered just as they are. */
export function changesNothing(pipeline: Pipeline): boolean {
  const { domain, smooth, normalize } = requireDivergence(pipeline.divergence);
  return ![changesRows(pipeline), domain, smooth, normalize, ...pipeline.layout.categories].some(
    Boolean,
  );
}

/** Applies the steps, and has the divergence prepare the point. A row outside its domain is an error. */
export function createPreparer(pipeline: Pipeline): RowFunction {
  const { features, owners } = pipeline.layout;
  const apply = applySteps(pipeline);
  const divergence = requireDivergence(pipeline.divergence);
  const { name, domain, smooth } = divergence;
  const { smoothing } = pipeline.transform;
  const endsAreOut = smooth && smoothing === 0;

  function checkDomain(point: Float64Array, row: Float64Array): void {
    if (!domain) return;
    for (let i = 0; i < point.length; i++) {
      if (point[i] < domain.min || point[i] > domain.max) {
        throw new KMeansError(
          format(errors.outsideDomain, owners[i], row[i], name, domain.wording),
        );
      }
      if (endsAreOut && (point[i] === domain.min || point[i] === domain.max)) {
        throw new KMeansError(format(errors.needsSmoothing, owners[i], row[i], name));
      }
    }
  }

  const zeroRow = () => new KMeansError(format(errors.zeroRow, features.join(', '), name));

  return (row) => {
    const point = apply(row);
    checkDomain(point, row);
    if (divergence.normalize === 'sum' && point.every((value) => value === 0)) throw zeroRow();
    if (smooth) for (let i = 0; i < point.length; i++) point[i] = smooth(point[i], smoothing);
    if (divergence.normalize && !normalize(point, divergence.normalize)) throw zeroRow();
    return point;
  };
}
