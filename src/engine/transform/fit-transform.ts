import { KMeansError } from '../../model/errors.js';
import {
  dimensionOwners,
  featureAt,
  LEAST_FEATURE_WEIGHT,
  ROUNDING,
} from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import type { FitOptions } from '../../model/options.js';
import { principalComponents } from './pca.js';
import { createScaler } from './preparer.js';
import type { ColumnStatistics, Logged, RawRows, Steps } from './raw-rows.js';
import { loggedValues, undoLogarithms } from './steps.js';
import { NoUsableRows } from './usable-rows.js';

interface Scaling {
  readonly shift: number;
  readonly scale: number;
}

const UNSCALED: Scaling = { shift: 0, scale: 1 };

type Scaler = (
  raw: RawRows,
  statistics: ColumnStatistics,
  logged: Logged,
) => Promise<(i: number) => Scaling>;

const scalers: Record<Exclude<FitOptions['scale'], 'none'>, Scaler> = {
  async standard(raw, { rows, means }, logged) {
    const deviations = await raw.squaredDeviations(means, logged);
    return (i) => ({ shift: means[i], scale: Math.sqrt(deviations[i] / (rows - 1)) });
  },
  minmax:
    async (_, { min, max }) =>
    (i) => ({ shift: min[i], scale: max[i] - min[i] }),
  // As in scikit-learn, a column whose middle half is all one value is only shifted.
  async robust(raw, statistics, logged) {
    const [lower, median, upper] = await raw.quartiles(statistics, logged);
    return (i) => ({
      shift: median[i],
      scale: isConstant(lower[i], upper[i]) ? 1 : upper[i] - lower[i],
    });
  },
};

const isConstant = (low: number, high: number) => high - low <= ROUNDING * Math.abs(high);

async function scalings(
  raw: RawRows,
  statistics: ColumnStatistics,
  scaler: Scaler,
  logged: Logged,
) {
  const { min, max } = statistics;
  const scalingOf = await scaler(raw, statistics, logged);
  const categorical = new Set(raw.features.filter((_, i) => raw.layout.categories[i]));
  return dimensionOwners(raw.features, raw.layout).map((feature, i) => {
    if (categorical.has(feature)) return UNSCALED;
    return isConstant(min[i], max[i]) ? { shift: min[i], scale: 0 } : scalingOf(i);
  });
}

/** The weight of each value of a row laid end to end. */
function valueWeights({ features, layout }: RawRows, named: Record<string, number>): number[] {
  const weights = new Map(features.map((feature) => [feature, 1]));
  for (const [name, weight] of Object.entries(named)) {
    weights.set(features[featureAt('feature_weights', name, features)], weight);
  }
  if (![...weights.values()].some(Boolean)) throw new KMeansError(errors.noFeatureWeight);
  return dimensionOwners(features, layout).map((feature) => weights.get(feature) as number);
}

/** Only a feature of weight 0 may be blank, and it is then taken to be 0. */
async function checkedStatistics(raw: RawRows, logged: Logged, weights?: number[]) {
  const statistics = await raw.statistics(logged);
  const { counts, min, max } = statistics;
  for (const [i, feature] of dimensionOwners(raw.features, raw.layout).entries()) {
    if (counts[i] > 0) continue;
    if (weights?.[i] !== 0) throw new NoUsableRows(format(errors.onlyMissing, feature));
    for (const values of [statistics.means, min, max]) values[i] = 0;
  }
  // Rounding can put the mean of equal values just beside them.
  const means = statistics.means.map((mean, i) => Math.min(Math.max(mean, min[i]), max[i]));
  return { ...statistics, means };
}

/** Learns from the rows how to fill, scale and project them. */
export async function fitTransform(raw: RawRows, options: FitOptions): Promise<Steps> {
  const { scale, missing, pca, smoothing, feature_weights } = options;
  const logged = loggedValues(raw, options.log_features);
  const weights = feature_weights && valueWeights(raw, feature_weights);
  const steps: Steps = {
    ...raw.layout,
    fill: null,
    shift: null,
    scale: null,
    pca_mean: null,
    components: null,
    smoothing,
    logged,
  };
  if (scale === 'none' && missing !== 'mean' && !pca && !weights) return steps;

  const statistics = await checkedStatistics(raw, logged, weights);
  const means = undoLogarithms(statistics.means.slice(), logged);
  if (missing === 'mean') steps.fill = Array.from(means);
  const columns =
    scale === 'none'
      ? weights?.map(() => UNSCALED)
      : await scalings(raw, statistics, scalers[scale], logged);
  if (columns) {
    // A feature of weight 0 is shifted by its mean, which a missing value of it thus becomes.
    weights?.forEach((weight, i) => {
      if (weight === 0) columns[i] = { shift: statistics.means[i], scale: 1 };
    });
    steps.shift = columns.map(({ shift }) => shift);
    steps.scale = columns.map(
      ({ scale }, i) => scale / Math.sqrt(Math.max(weights?.[i] ?? 1, LEAST_FEATURE_WEIGHT)),
    );
  }
  if (pca) {
    const center = createScaler(steps, means.length)(means);
    steps.components = await principalComponents(
      () => raw.scatter(steps, center),
      center.length,
      pca,
    );
    steps.pca_mean = Array.from(center);
  }
  return steps;
}
