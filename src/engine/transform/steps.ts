import { KMeansError } from '../../model/errors.js';
import { dimensionOwners, featureAt, ROUNDED_ZERO } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { parseNames } from '../../model/option-text.js';
import type { Logged, RawRows, Steps } from './raw-rows.js';

/** The values of a row laid end to end that `log_features` names. */
export function loggedValues(
  { features, layout }: Pick<RawRows, 'features' | 'layout'>,
  names: readonly string[] = [],
): Logged {
  const logged = names.map((name) => {
    const at = featureAt('log_features', name, features);
    if (layout.categories[at]) throw new KMeansError(format(errors.logOfCategory, name));
    return features[at];
  });
  if (logged.length === 0) return [];
  return dimensionOwners(features, layout).flatMap((feature, at) =>
    logged.includes(feature) ? { at, feature } : [],
  );
}

export const stepsOf = ({ features, transform, options }: Model): Steps => ({
  ...transform,
  logged: loggedValues({ features, layout: transform }, parseNames(options.log_features)),
});

/** Takes ln(1 + x) in place. A missing value stays missing. */
export function takeLogarithms(row: Float64Array, logged: Logged): Float64Array {
  for (const { at, feature } of logged) {
    if (row[at] < ROUNDED_ZERO) throw new KMeansError(format(errors.negativeLog, feature, row[at]));
    row[at] = Math.log(1 + Math.max(row[at], 0));
  }
  return row;
}

export function undoLogarithms(row: Float64Array, logged: Logged): Float64Array {
  for (const { at } of logged) row[at] = Math.exp(row[at]) - 1;
  return row;
}
