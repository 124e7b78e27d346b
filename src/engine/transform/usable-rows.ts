import { KMeansError } from '../../model/errors.js';
import { limits } from '../../model/limits.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import type { FitOptions } from '../../model/options.js';
import { weightless } from '../../model/transform/feature-weights.js';
import { isPrepared } from '../../model/transform/preparing.js';
import type { Batch } from '../kernel/block.js';

/** What is needed to tell whether a row is usable. */
export interface RowRules extends RowColumns, MissingRules {}

export interface RowColumns {
  /** The column that each value of a row comes from. */
  readonly owners: readonly string[];
  readonly weight?: string;
}

export interface MissingRules {
  readonly missing: FitOptions['missing'];
  /** The features of weight 0, to which `missing` does not apply. */
  readonly weightless: readonly string[];
  /** Whether every finite value is taken, however large. */
  readonly takesFarValues?: boolean;
}

/** What becomes of a missing value. With a model, it is filled only if the model knows how. */
export function missingRules(
  features: readonly string[],
  asked: Partial<Pick<FitOptions, 'feature_weights'>> & { missing?: string },
  model?: Model,
): MissingRules {
  const fills = model ? model.transform.fill : asked.missing === 'mean';
  return {
    missing: fills ? 'mean' : asked.missing === 'error' ? 'error' : 'skip',
    weightless: weightless(features, (model?.options ?? asked).feature_weights),
    takesFarValues: model && isPrepared(model),
  };
}

function isAllOrdinary({ squares = Number.NaN, weights }: Batch): boolean {
  const { magnitude } = limits;
  const isOrdinary = (weight: number) => weight >= 0 && weight < magnitude;
  return Math.sqrt(squares) < magnitude && (!weights || weights.every(isOrdinary));
}

/** Whether the value is missing. One that no setting allows is an error. */
function isMissing(value: number, column: string, { missing }: RowRules): boolean {
  if (Math.abs(value) < limits.magnitude) return false;
  if (!Number.isNaN(value)) throw new KMeansError(format(errors.notFinite, column, value));
  if (missing === 'error') throw new KMeansError(format(errors.missingValue, column));
  return true;
}

export function isUsable({ values, width, weights }: Batch, r: number, rules: RowRules): boolean {
  let isComplete = true;
  for (let i = 0; i < width; i++) {
    const value = values[r * width + i];
    if (rules.takesFarValues && Math.abs(value) >= limits.magnitude && Number.isFinite(value)) {
      values[r * width + i] = Math.sign(value) * limits.farValue;
      continue;
    }
    if (Number.isNaN(value) && rules.weightless.includes(rules.owners[i])) continue;
    if (isMissing(value, rules.owners[i], rules)) isComplete = false;
  }
  if (weights && rules.weight) {
    if (isMissing(weights[r], rules.weight, rules)) isComplete = false;
    if (weights[r] < 0)
      throw new KMeansError(format(errors.negativeWeight, rules.weight, weights[r]));
  }
  return isComplete || rules.missing === 'mean';
}

/** The columns in which a row has no value. */
export function gapsIn({ values, width, weights }: Batch, r: number, rules: RowRules): Set<string> {
  const gaps = new Set(rules.owners.filter((_, i) => Number.isNaN(values[r * width + i])));
  for (const feature of rules.weightless) gaps.delete(feature);
  if (rules.weight && Number.isNaN(weights?.[r])) gaps.add(rules.weight);
  return gaps;
}

/** The rows leave nothing to fit, though none is at fault. A fit of groups goes on to the next group. */
export class NoUsableRows extends KMeansError {}

/** The error for a source whose rows are all skipped. It names the column with the most `gaps`. */
export function noUsableRows(skipped: number, gaps: Iterable<[string, number]>): KMeansError {
  const [emptiest] = [...gaps].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
  return new NoUsableRows(
    emptiest ? format(errors.allSkipped, skipped, ...emptiest) : format(errors.noRows, skipped),
  );
}

/** Moves a batch's usable rows to its front, and returns them. `onSkip` hears of the others. */
export function keepUsable(batch: Batch, rules: RowRules, onSkip?: (row: number) => void): Batch {
  const { values, width, weights } = batch;
  if (isAllOrdinary(batch)) return batch;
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
