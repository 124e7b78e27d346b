// Places a border's points in clusters, within limits on size, for one set of centres.
import type { Divergence } from '../../divergences/divergence.js';
import { AllDistances } from '../kernel/all-distances.js';
import { wholePrices } from '../math/transport/far-prices.js';
import type { Costs } from '../math/transport/placement.js';
import type { Limits, Transport } from '../math/transport/problem.js';
import { transport } from '../math/transport/transport.js';
import { concatenate, indices, sum } from '../math/vectors.js';
import type { Points } from '../passes/passes.js';
import { type Border, pointOf, type SizeLimits } from './border.js';

export interface Placing {
  readonly divergence: Divergence;
  readonly limits: SizeLimits;
}

/** Up to so many distances are kept in a table. More are worked out each time they are needed. */
const TABLE_SIZE = 2 ** 23;
/** With no prices to start from, they are first found for one point in so many. */
const THINNING = 6;
const LEAST_POINTS_PER_CLUSTER = 20;

/** A thread places one border at a time, so one table serves for all. */
let table = new Float64Array();

function costsOf({ values, masses }: Border, distances: AllDistances): Costs {
  const { centers, divergence, capacity } = distances;
  const [k, width] = [centers.length, centers[0].length];
  const points = (from: number, count: number) =>
    values.subarray(from * width, (from + count) * width);
  if (masses.length * k > TABLE_SIZE) {
    return {
      from: (item) => distances.from(points(item, capacity)),
      at: (item, j) => divergence.distance(points(item, 1), centers[j]),
    };
  }
  if (table.length < masses.length * k) table = new Float64Array(masses.length * k);
  const kept = table;
  return {
    from(item) {
      const run = distances.from(points(item, capacity));
      kept.set(run, item * k);
      return run;
    },
    at: (item, j) => kept[item * k + j],
  };
}

/** What each cluster gets, once every point that is heavier than that has a cluster to itself. */
function evenShare(masses: Float64Array, total: number, k: number): number {
  let share = total / k;
  for (let heavy = 0; ; ) {
    const heavier = masses.filter((mass) => mass > share);
    if (heavier.length === heavy || heavier.length >= k) return share;
    heavy = heavier.length;
    share = (total - sum(heavier)) / (k - heavy);
  }
}

/** The limits, eased as far as heavy points or a lack of centres make that necessary. */
function reachableLimits({ by, isEven, min, max }: SizeLimits, share: number): Limits {
  if (!(share > 0)) return { min: 0, max: Infinity };
  if (by === 'weight') return { min: share, max: share };
  const rounded = Number(share.toPrecision(12));
  const [below, above] = [Math.floor(rounded), Math.ceil(rounded)];
  return isEven
    ? { min: below, max: above }
    : { min: Math.min(min, below), max: Math.max(max, above) };
}

const eased = new WeakMap<Border, Limits & { k: number; masses: Float64Array }>();

/** The limits that can be met, and the masses with none above them. They are kept for the next iteration. */
function reachable(border: Border, limits: SizeLimits, k: number) {
  const known = eased.get(border);
  if (known?.k === k) return known;
  const total = sum(border.masses) + sum(border.pinned?.masses ?? []);
  const { min, max } = reachableLimits(limits, evenShare(border.masses, total, k));
  const found = { k, min, max, masses: border.masses.map((mass) => Math.min(mass, max)) };
  eased.set(border, found);
  return found;
}

function thinned(border: Border): Border {
  const kept = indices(Math.ceil(border.masses.length / THINNING)).map((p) => p * THINNING);
  const masses = Float64Array.from(kept, (p) => border.masses[p]);
  const factor = sum(border.masses) / sum(masses);
  const values = concatenate(kept.map((p) => pointOf(border, p)));
  return { values, weights: masses, masses: masses.map((mass) => mass * factor) };
}

/** The result must be used before another border is placed. */
export function placeBorder(
  border: Border,
  centers: Points,
  { divergence, limits }: Placing,
  prices?: Float64Array,
): Transport {
  const k = centers.length;
  const thins =
    !prices && !border.pinned && border.masses.length > THINNING * LEAST_POINTS_PER_CLUSTER * k;
  const start = thins
    ? wholePrices(placeBorder(thinned(border), centers, { divergence, limits }))
    : prices;

  const pinned = border.pinned?.masses ?? new Float64Array(k);
  const { masses, min, max } = reachable(border, limits, k);
  const distances = new AllDistances(divergence, centers);
  const solved = transport({ costs: costsOf(border, distances), masses, pinned, min, max }, start);
  distances.release();
  return solved;
}
