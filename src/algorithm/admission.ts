import type { Batch } from '../kernel/block.js';
import { KMeansError } from '../model/errors.js';
import { limits } from '../model/limits.js';
import { errors, say } from '../model/messages.js';
import type { FitOptions } from '../model/options.js';

/** What is needed to tell whether a row is usable. */
export interface Admission {
  /** The column that each value of a row comes from. */
  readonly owners: readonly string[];
  readonly weight?: string;
  readonly missing: FitOptions['missing'];
}

function allOrdinary(values: Float64Array | Float32Array, low: number): boolean {
  const high = limits.magnitude;
  for (let i = 0; i < values.length; i++) if (!(values[i] >= low && values[i] < high)) return false;
  return true;
}

/** Whether the value is missing. One that no setting allows is an error. */
function isMissing(value: number, column: string, { missing }: Admission): boolean {
  if (Math.abs(value) < limits.magnitude) return false;
  if (!Number.isNaN(value)) throw new KMeansError(say(errors.notFinite, column, value));
  if (missing === 'error') throw new KMeansError(say(errors.missingValue, column));
  return true;
}

export function isUsable({ values, width, weights }: Batch, r: number, rules: Admission): boolean {
  let isComplete = true;
  for (let i = 0; i < width; i++) {
    if (isMissing(values[r * width + i], rules.owners[i], rules)) isComplete = false;
  }
  if (weights && rules.weight) {
    if (isMissing(weights[r], rules.weight, rules)) isComplete = false;
    if (weights[r] < 0) throw new KMeansError(say(errors.negativeWeight, rules.weight, weights[r]));
  }
  return isComplete || rules.missing === 'mean';
}

/** Moves a batch's usable rows to its front, and returns them. `onSkip` hears of the others. */
export function admit(batch: Batch, rules: Admission, onSkip?: (row: number) => void): Batch {
  const { values, width, weights } = batch;
  if (allOrdinary(values, -limits.magnitude) && (!weights || allOrdinary(weights, 0))) {
    return batch;
  }
  let count = 0;
  for (let r = 0; r < batch.count; r++) {
    if (!isUsable(batch, r, rules)) {
      onSkip?.(r);
      continue;
    }
    values.copyWithin(count * width, r * width, (r + 1) * width);
    if (weights) weights[count] = weights[r];
    count++;
  }
  return {
    count,
    width,
    values: values.subarray(0, count * width),
    weights: weights?.subarray(0, count),
  };
}
