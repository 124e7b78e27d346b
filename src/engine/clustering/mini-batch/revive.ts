// Takes centres that are of little use, and splits with them the clusters that gain most from it.
import type { Divergence } from '../../../divergences/divergence.js';
import { normalize, sum, typical } from '../../math/vectors.js';
import type { Averages } from './averages.js';

/** A centre is of little use if it saves less than this share of what a typical one does. */
const IDLE = 0.4;
/** Cutting a Gaussian in two saves this share of its scatter along the axis. */
const SPLIT_GAIN = 2 / Math.PI;
/** A centre with no other within so many mean distances may hold a few rows that no recent batch had. */
const REMOTE = 3;

const splitGain = ({ axisScatter, scatter, cost }: Averages) =>
  scatter > 0 ? (SPLIT_GAIN * axisScatter * cost) / scatter : 0;

/** Gives `spare` one half of `whole`. Each gets the mean that a Gaussian's half would have. */
function split(whole: Averages, spare: Averages, { domain, normalize: to }: Divergence): void {
  const { mean, axis } = whole;
  const { min = -Infinity, max = Infinity } = domain ?? {};
  const reach = Math.sqrt((SPLIT_GAIN * whole.axisScatter) / whole.recentWeight);
  for (let i = 0; i < mean.length; i++) {
    const room = Math.min(mean[i] - min, max - mean[i]) / 2;
    const offset = Math.max(-room, Math.min(room, reach * axis[i]));
    spare.mean[i] = mean[i] + offset;
    mean[i] -= offset;
  }
  if (to === 'sum') for (const half of [whole, spare]) normalize(half.mean, to);
  spare.axis.set(axis);
  const halved = [
    'weight',
    'rows',
    'usualRows',
    'squaredRows',
    'recentWeight',
    'cost',
    'utility',
    'scatter',
    'axisScatter',
  ] as const;
  for (const field of halved) spare[field] = whole[field] /= 2;
  for (const half of [whole, spare]) half.age = 1;
}

/**
 * Returns the share of the centres that were of little use. A remote centre is taken to get at least
 * `leastRows` from a batch, each of the mean `rowWeight`.
 */
export function revive(
  clusters: readonly Averages[],
  divergence: Divergence,
  rowWeight: number,
  leastRows: number,
): number {
  const total = (of: 'cost' | 'recentWeight') => sum(clusters.map((cluster) => cluster[of]));
  const near = (REMOTE * total('cost')) / total('recentWeight');
  function utilityOf(cluster: Averages): number {
    let gap = Infinity;
    for (const other of clusters) {
      if (other !== cluster) gap = Math.min(gap, divergence.distance(cluster.mean, other.mean));
      if (gap < near) return cluster.utility;
    }
    return gap * Math.max(cluster.recentWeight, rowWeight * Math.max(leastRows, cluster.usualRows));
  }

  const usual = typical(Float64Array.from(clusters, ({ utility }) => utility));
  const limit = IDLE * usual;
  const idle = clusters
    .filter(({ utility }) => utility <= limit)
    .sort((a, b) => a.utility - b.utility);
  const wide = clusters
    .filter(({ utility }) => utility > limit)
    .sort((a, b) => splitGain(a) - splitGain(b));
  for (const spare of idle) {
    const whole = wide.at(-1);
    if (!whole || !(splitGain(whole) > Math.max(0, spare.utility))) break;
    if (!(splitGain(whole) > utilityOf(spare))) continue;
    // The halves of a far cluster are far from the rest, but not from each other.
    whole.utility = Math.min(whole.utility, 2 * usual);
    split(whole, spare, divergence);
    wide.pop();
  }
  return idle.length / clusters.length;
}
