import { DOMINANT, UNSCALED_SHARE, UNSCALED_VARIANCE } from '../../model/features.js';
import { categoricalFeatures, dimensionNames } from '../../model/layout.js';
import { format, warnings } from '../../model/messages.js';
import { LEAST_FEATURE_WEIGHT } from '../../model/transform/feature-weights.js';
import { mixesDimensions } from '../../model/transform/index.js';
import { isPrepared } from '../../model/transform/preparing.js';
import { sum } from '../math/vectors.js';
import type { RawRows } from '../transform/raw-rows.js';
import type { PreparedFit } from './prepare-fit.js';

/** The name of the dimension that rules an unscaled fit and its percentage of the variance, or neither. */
function dominantFeature({ rows: { variances }, pipeline }: PreparedFit): (string | number)[] {
  if (pipeline.transform.scale || mixesDimensions(pipeline)) return [];
  if (variances.length < DOMINANT.dimensions) return [];
  const total = sum(variances);
  const at = variances.findIndex((variance) => variance > DOMINANT.share * total);
  if (at < 0) return [];
  const percent = Math.round((100 * variances[at]) / total);
  return [dimensionNames(pipeline.layout)[at], percent];
}

/** The one warning of what `prepare := 'auto'` would mend. */
function unprepared({ convertibles = [] }: RawRows, prepared: PreparedFit): string[] {
  const dominant = isPrepared(prepared.pipeline) ? [] : dominantFeature(prepared);
  const names = convertibles.join('", "');
  if (dominant.length === 0) return names ? [format(warnings.convertibles, names)] : [];
  return [
    format(names ? warnings.dominantAndConvertibles : warnings.dominantFeature, ...dominant, names),
  ];
}

/** The variance of each value before PCA, as far as the components, which are uncorrelated, keep it. */
function scaledVariances({ rows: { variances }, pipeline }: PreparedFit): number[] {
  const { components } = pipeline.transform;
  if (!components) return [...variances];
  return components[0].map((_, i) => sum(components.map((axis, a) => variances[a] * axis[i] ** 2)));
}

/** Robust scaling leaves a mostly constant column as it is, and min-max scaling one-hot values. */
function unscaledFeatures(prepared: PreparedFit): string[] {
  const { options, divergence } = prepared;
  const { layout, transform } = prepared.pipeline;
  const isRobust = options.scale === 'robust';
  if ((!isRobust && options.scale !== 'minmax') || divergence.domain) return [];
  const variances = scaledVariances(prepared);
  const categorical = new Set(categoricalFeatures(layout));
  const names = new Set<string>();
  let [unscaled, scaled] = [0, 0];
  layout.owners.forEach((feature, i) => {
    const isSuspect = isRobust ? variances[i] > UNSCALED_VARIANCE : categorical.has(feature);
    if (isSuspect && transform.scale?.[i] === 1) {
      names.add(feature);
      unscaled += variances[i];
    } else scaled += variances[i];
  });
  const share = unscaled / (unscaled + scaled);
  // Constants and features of weight 0 have no say to lose.
  if (scaled < Math.sqrt(LEAST_FEATURE_WEIGHT) || share <= UNSCALED_SHARE) return [];
  const warning = isRobust ? warnings.unscaledByRobust : warnings.unscaledByMinmax;
  return [format(warning, [...names].join('", "'), Math.round(100 * share))];
}

const doubtfulColumns = ({ numericTexts = [], rowNumbers = [], warnings: own = [] }: RawRows) => [
  ...own,
  ...numericTexts.map((column) => format(warnings.numbersAsText, column)),
  ...rowNumbers.map((feature) => format(warnings.numbersRows, feature)),
];

/** The warnings about a fit's features, which hold whatever clusters it finds. */
export const featureWarnings = (raw: RawRows, prepared: PreparedFit): string[] => [
  ...unprepared(raw, prepared),
  ...unscaledFeatures(prepared),
  ...doubtfulColumns(raw),
];
