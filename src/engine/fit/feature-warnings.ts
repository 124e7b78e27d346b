import { dimensionNames } from '../../model/features.js';
import { format, warnings } from '../../model/messages.js';
import { isOfPlaces } from '../../model/places.js';
import { sum } from '../math/vectors.js';
import type { RawRows } from '../passes/passes.js';
import type { PreparedFit } from './prepare-fit.js';

const DOMINANT_SHARE = 0.9;

function dominantFeature({ rows, features, steps, divergence }: PreparedFit): string[] {
  const { variances } = rows;
  if (steps.scale || steps.components || isOfPlaces(divergence.name) || variances.length < 3)
    return [];
  const total = sum(variances);
  const at = variances.findIndex((variance) => variance > DOMINANT_SHARE * total);
  if (at < 0) return [];
  const percent = Math.round((100 * variances[at]) / total);
  return [format(warnings.dominantFeature, dimensionNames(features, steps)[at], percent)];
}

const doubtfulColumns = ({ numericTexts = [], rowNumbers = [] }: RawRows) => [
  ...numericTexts.map((column) => format(warnings.numbersAsText, column)),
  ...rowNumbers.map((feature) => format(warnings.numbersRows, feature)),
];

/** The warnings about a fit's features, which hold whatever clusters it finds. */
export const featureWarnings = (raw: RawRows, prepared: PreparedFit): string[] => [
  ...dominantFeature(prepared),
  ...doubtfulColumns(raw),
];
