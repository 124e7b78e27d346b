// Trimmed k-means (Cuesta-Albertos, Gordaliza and Matrán, 1997). The rows that lie at the cutoff
// count in part, so that exactly the share asked for is left out, and equal rows fare alike.
import { clusterStride } from '../kernel/assigner.js';
import {
  addToBins,
  type Bins,
  binAt,
  createBins,
  isExact,
  mergeBins,
  type Range,
} from '../math/bins.js';
import { addTo, createSums, mergeSums, type Sums, totals } from '../math/sums.js';
import { sum } from '../math/vectors.js';
import { addToCluster, mergeAssignment } from '../passes/assign.js';
import { farthest, mergeFarthest } from '../passes/farthest.js';
import type { Measurement, Passes, Points } from '../passes/passes.js';
import type { Labeler, Run, Visitor } from '../passes/visitor.js';
import type { RuleKind } from './rule.js';

/** The largest distance that is kept, and the share of the weight at that distance that is. */
interface Cutoff {
  readonly distance: number;
  readonly share: number;
}

interface Priced extends Pick<Measurement, 'prices'> {
  readonly centers: Points;
}

const PARTS = 512;

/** Rounded, so that a tenth of ten rows is exactly one. */
const keptWeight = (weight: number, trim: number) => Number(((1 - trim) * weight).toPrecision(13));

function addDistances(bins: Bins, distances: Float64Array, weights?: Float64Array): Bins {
  for (let r = 0; r < distances.length; r++) {
    const weight = weights ? weights[r] : 1;
    if (weight > 0) addToBins(bins, distances[r], weight);
  }
  return bins;
}

/** The largest of these distances that trimming keeps. */
function cutoffAmong(distances: Float64Array, weights: Float64Array, trim: number): number {
  const kept = keptWeight(sum(weights), trim);
  const narrow = (range: Range) =>
    binAt(addDistances(createBins(range, PARTS), distances, weights), kept);
  let bin = narrow({ low: 0, high: 0 });
  while (!isExact(bin)) bin = narrow(bin);
  return bin.low;
}

export function binDistances(
  labeler: Labeler,
  { centers, prices }: Priced,
  range: Range,
): Visitor<Bins> {
  const labeling = labeler.begin(centers, prices);
  const bins = createBins(range, PARTS);
  return {
    visit: (block) => addDistances(bins, labeling.nearest(block).distances, block.rowWeights()),
    finish: () => bins,
  };
}

export function keptSums(
  labeler: Labeler,
  { centers, prices }: Priced,
  cutoff: Cutoff,
): Visitor<{ sums: Sums; costs: Sums }> {
  const labeling = labeler.begin(centers, prices);
  const sums = createSums(centers.length * clusterStride(centers[0].length));
  const costs = createSums(centers.length);
  return {
    visit(block) {
      const { labels, distances } = labeling.nearest(block);
      for (let r = 0; r < labels.length; r++) {
        if (distances[r] > cutoff.distance) continue;
        const weight = block.weight(r) * (distances[r] < cutoff.distance ? 1 : cutoff.share);
        addToCluster(sums, labels[r], block.row(r), weight);
        addTo(costs, labels[r], weight * distances[r]);
      }
    },
    finish: () => ({ sums, costs }),
  };
}

interface Trimming {
  readonly run: Run;
  /** That of all rows. */
  readonly weight: number;
  readonly trim: number;
  /** Whether `passes` may give prices, under which the rows must then be labelled. */
  readonly isPriced: boolean;
}

/** The passes, with the farthest rows left out of means and costs. They still count in sizes. */
function trimmed(passes: Passes, { run, weight, trim, isPriced }: Trimming): Passes {
  const kept = keptWeight(weight, trim);
  let last = 0;

  async function cutoffFor(priced: Priced): Promise<Cutoff> {
    const narrow = async (range: Range) =>
      binAt(mergeBins(await run(binDistances, priced, range)), kept);
    let bin = await narrow({ low: last / 1.5, high: last * 1.5 });
    while (!isExact(bin)) bin = await narrow(bin);
    last = bin.low;
    return { distance: bin.low, share: Math.min(1, (kept - bin.below) / bin.weight) };
  }

  /** The sums and costs of the rows that are kept, labelled as they were when they were measured. */
  async function keep(centers: Points, measured?: Measurement) {
    const priced = { centers: measured?.centers ?? centers, prices: measured?.prices };
    const parts = await run(keptSums, priced, await cutoffFor(priced));
    const costs = totals(mergeSums(parts.map((part) => part.costs)), centers.length);
    return { sums: parts.map((part) => part.sums), costs };
  }

  return {
    sample: passes.sample,
    async assign(centers) {
      const measured = isPriced ? await passes.measure(centers) : undefined;
      const { sums, costs } = await keep(centers, measured);
      return { ...mergeAssignment(sums, centers), cost: sum(costs) };
    },
    async measure(centers, how) {
      const measured = await passes.measure(centers, how);
      const { costs } = await keep(centers, measured);
      return { ...measured, costs };
    },
    async farthest(centers, count) {
      const { distance } = await cutoffFor({ centers });
      return mergeFarthest(await run(farthest, centers, count, distance), count);
    },
  };
}

/** The option `trim`. */
export const trimming: RuleKind = (inner, { options: { trim } }) => {
  if (!trim) return undefined;
  const how = { trim, isPriced: !inner.isSeparable };
  return {
    ...inner,
    isSeparable: false,
    onRows: (rows) =>
      trimmed(inner.onRows(rows), { ...how, run: rows.run as Run, weight: rows.weight }),
    onSample: (local) =>
      trimmed(inner.onSample(local), { ...how, run: local.run, weight: sum(local.weights) }),
    cutoff: (distances, weights) => cutoffAmong(distances, weights, trim),
  };
};
