import type { Model } from '../../model/model.js';
import { indices, sum } from '../math/vectors.js';
import {
  type LloydPasses,
  lexicographic,
  type Measurement,
  type Points,
} from '../passes/passes.js';
import { gainBetween, withMisfit } from './gain.js';
import type { LloydSettings, LloydState } from './lloyd.js';

/** Centres, and exactly what assigning all rows to them gives. */
export interface Clustering extends Measurement {
  readonly centers: Points;
  readonly cost: number;
  readonly converged: boolean;
  readonly history: Model['history'];
}

/** Reorders the clusters, or drops some. If a row is tied, the result must be measured again. */
function select(clustering: Clustering, order: number[]): Clustering {
  const { centers, sizes, weights, costs, prices } = clustering;
  return {
    ...clustering,
    centers: order.map((j) => centers[j]),
    sizes: Float64Array.from(order, (j) => sizes[j]),
    weights: Float64Array.from(order, (j) => weights[j]),
    costs: Float64Array.from(order, (j) => costs[j]),
    prices: prices && Float64Array.from(order, (j) => prices[j]),
  };
}

async function remeasure(passes: LloydPasses, clustering: Clustering): Promise<Clustering> {
  const measurement = await passes.measure(clustering.centers, { prices: clustering.prices });
  return { ...clustering, ...measurement, cost: sum(measurement.costs) };
}

/** Only the last cost is measured. Each earlier one is that plus what was gained since. */
function historyOf({ steps }: LloydState, lastGain: number, cost: number): Model['history'] {
  const history: Model['history'] = [];
  let [after, gained] = [cost, lastGain];
  for (let i = steps.length - 1; i >= 0; i--) {
    history.push({ iteration: i + 1, cost: after, movement: steps[i].movement });
    after = Math.max(after, cost + gained);
    gained += steps[i].gain;
  }
  return history.reverse();
}

/** Measures a run's final centres on all rows, and drops empty clusters if that is asked for. */
export async function measureRun(
  passes: LloydPasses,
  state: LloydState,
  settings: LloydSettings,
  ranksDistances?: boolean,
): Promise<Clustering> {
  const { centers, steps, last, converged } = state;
  const { divergence } = settings;
  const hasMoved = last && steps.length > 1 && steps[steps.length - 1].movement !== 0;
  const lastGain = hasMoved
    ? gainBetween(divergence, last, withMisfit(divergence, centers, await passes.assign(centers)))
    : 0;
  const measurement = await passes.measure(centers, { ranksDistances });
  const cost = sum(measurement.costs);
  const history = historyOf(state, lastGain, cost);
  const clustering = { centers, ...measurement, cost, converged, history };

  const filled = indices(centers.length).filter((j) => measurement.weights[j] > 0);
  const drops = settings.empty === 'drop' && last && filled.length < centers.length;
  return drops ? remeasure(passes, select(clustering, filled)) : clustering;
}

/** Puts the earlier run's history before the later one's, and keeps the last `limit` steps. */
export function withEarlierHistory(
  earlier: Clustering,
  later: Clustering,
  limit: number,
): Clustering {
  const steps = [...earlier.history, ...later.history.filter(({ cost }) => cost < earlier.cost)];
  const history = steps.slice(-limit).map((step, i) => ({ ...step, iteration: i + 1 }));
  return { ...later, history };
}

/** Numbers the clusters in this order. */
export async function renumber(passes: LloydPasses, clustering: Clustering, order: number[]) {
  const reordered = select(clustering, order);
  return reordered.tied ? remeasure(passes, reordered) : reordered;
}

/** Sorts the clusters by size. That can move tied rows and change sizes, so it may repeat. */
export async function largestFirst(
  passes: LloydPasses,
  clustering: Clustering,
): Promise<Clustering> {
  const MAX_ROUNDS = 10;
  let current = clustering;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const { sizes, centers } = current;
    const order = indices(centers.length).sort(
      (a, b) => sizes[b] - sizes[a] || lexicographic(centers[a], centers[b]),
    );
    if (order.every((j, rank) => j === rank)) break;
    current = await renumber(passes, current, order);
  }
  return current;
}
