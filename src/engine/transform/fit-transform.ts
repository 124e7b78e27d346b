import { KMeansError } from '../../model/errors.js';
import { dimensionOwners, ROUNDING } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import type { Transform } from '../../model/model.js';
import type { FitOptions } from '../../model/options.js';
import type { ColumnStatistics, RawRows } from '../passes/passes.js';
import { principalComponents } from './pca.js';
import { createScaler } from './preparer.js';

type Settings = Pick<FitOptions, 'scale' | 'missing' | 'pca' | 'smoothing'>;

async function scaling(raw: RawRows, statistics: ColumnStatistics, kind: 'standard' | 'minmax') {
  const { rows, means, min, max } = statistics;
  const deviations = kind === 'standard' ? await raw.squaredDeviations(means) : undefined;
  const categorical = new Set(raw.features.filter((_, i) => raw.layout.categories[i]));
  const columns = dimensionOwners(raw.features, raw.layout).map((feature, i) => {
    if (categorical.has(feature)) return { shift: 0, scale: 1 };
    if (max[i] - min[i] <= ROUNDING * Math.abs(max[i])) return { shift: min[i], scale: 0 };
    return deviations
      ? { shift: means[i], scale: Math.sqrt(deviations[i] / (rows - 1)) }
      : { shift: min[i], scale: max[i] - min[i] };
  });
  return { shift: columns.map(({ shift }) => shift), scale: columns.map(({ scale }) => scale) };
}

/** Learns from the rows how to fill, scale and project them. */
export async function fitTransform(raw: RawRows, settings: Settings): Promise<Transform> {
  const { scale, missing, pca, smoothing } = settings;
  const transform: Transform = {
    ...raw.layout,
    fill: null,
    shift: null,
    scale: null,
    pca_mean: null,
    components: null,
    smoothing,
  };
  if (scale === 'none' && missing !== 'mean' && !pca) return transform;

  const statistics = await raw.statistics();
  const { counts, min, max } = statistics;
  const blank = counts.indexOf(0);
  if (blank >= 0) {
    const feature = dimensionOwners(raw.features, raw.layout)[blank];
    throw new KMeansError(format(errors.onlyMissing, feature));
  }
  // Rounding can put the mean of equal values just beside them.
  const means = statistics.means.map((mean, i) => Math.min(Math.max(mean, min[i]), max[i]));
  if (missing === 'mean') transform.fill = Array.from(means);
  if (scale !== 'none')
    Object.assign(transform, await scaling(raw, { ...statistics, means }, scale));
  if (pca) {
    const center = createScaler(transform, means.length)(means);
    const scatter = () => raw.scatter(transform, center);
    transform.components = await principalComponents(scatter, center.length, pca);
    transform.pca_mean = Array.from(center);
  }
  return transform;
}
