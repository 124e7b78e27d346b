// How many mini-batches to take, and how closely to score them.
import type { Divergence } from '../../../divergences/divergence.js';
import { allowsRoughScores, ROUGH_ERROR } from '../../kernel/method.js';
import { sum, weightedMean } from '../../math/vectors.js';
import { passEffort } from '../../passes/effort.js';
import type { Averages } from './averages.js';

/** An epoch has the least number of batches, or more where each would give a cluster over so many rows. */
const BATCHES = { least: 16, most: 64, rowsPerCluster: 64 };
/** A step handles each of the centres' values at this effort, and wakes the threads at a fixed one. */
const STEP_EFFORT = { perValue: 60, fixed: 2e5 };
/** The steps' own effort may be this share of that of their rows. */
const MAX_OVERHEAD = 1 / 3;
/** Clusters of up to so many rows get the most epochs. The more rows they have, the more one epoch tells. */
const EPOCHS = { least: 2, most: 5, rowsPerCluster: 250, power: 0.3 };
/** While over this share of the centres are of little use, the clusters are still forming. */
const UNSETTLED = 0.05;
const ROUGH_MARGIN = 5;

export function planFor(rows: number, k: number, width: number) {
  const step = STEP_EFFORT.perValue * k * width + STEP_EFFORT.fixed + rows;
  const affordable = (MAX_OVERHEAD * passEffort(rows, k, width)) / step;
  const wanted = rows / k / BATCHES.rowsPerCluster;
  const batches = Math.round(Math.max(BATCHES.least, Math.min(wanted, affordable, BATCHES.most)));
  const share = Math.min(1, (EPOCHS.rowsPerCluster / (rows / k)) ** EPOCHS.power);
  const epochs = Math.max(EPOCHS.least, share * EPOCHS.most);
  return { batches, steps: Math.round(epochs * batches) };
}

/** Whether a run of so many steps needs a further epoch, as one ends with this share of the centres idle. */
export const needsEpoch = (steps: number, batches: number, idle: number): boolean =>
  idle > UNSETTLED && steps < EPOCHS.most * batches;

/** Whether a row's two nearest centres usually differ by several times the error of rough scores. */
export function suitsRoughScores(clusters: readonly Averages[], divergence: Divergence): boolean {
  const total = (of: (cluster: Averages) => number) => sum(clusters.map(of));
  const weights = Float64Array.from(clusters, ({ recentWeight }) => recentWeight);
  const middle = weightedMean(
    clusters.map(({ mean }) => mean),
    weights,
  );
  const between = total(
    ({ recentWeight, mean }) => recentWeight * divergence.distance(mean, middle),
  );
  const error =
    ROUGH_ERROR * 2 * Math.sqrt(between) * Math.sqrt(between + total(({ cost }) => cost));
  return (
    allowsRoughScores(middle.length, clusters.length) &&
    total(({ utility }) => utility) > ROUGH_MARGIN * error
  );
}
