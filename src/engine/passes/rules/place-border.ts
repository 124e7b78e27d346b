// Places a border's points in clusters, within limits on size, for one set of centres.
import type { Divergence } from '../../../divergences/divergence.js';
import { AllDistances } from '../../kernel/all-distances.js';
import type { Costs } from '../../math/transport/placement.js';
import { type Limits, type Transport, transport } from '../../math/transport/transport.js';
import { sum } from '../../math/vectors.js';
import type { Points } from '../passes.js';
import type { Border } from './border.js';
import type { SizeLimits } from './rule.js';

/** Up to so many distances are kept in a table. More are worked out each time they are needed. */
const TABLE_SIZE = 2 ** 22;
/** With no prices to start from, they are first found for one point in so many. */
const THINNING = 6;
const LEAST_POINTS_PER_CLUSTER = 20;

/** A thread places one border at a time, so one table serves for all. */
let table = new Float64Array();

function costsOf(points: Points, distances: AllDistances): Costs {
  const { centers, divergence } = distances;
  const k = centers.length;
  if (points.length * k > TABLE_SIZE) {
    return {
      of: (item) => distances.from(points[item]),
      at: (item, j) => divergence.distance(points[item], centers[j]),
    };
  }
  if (table.length < points.length * k) table = new Float64Array(points.length * k);
  const kept = table;
  return {
    of(item) {
      const row = distances.from(points[item]);
      for (let j = 0; j < k; j++) kept[item * k + j] = row[j];
      return row;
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

function thinned({ points, masses }: Border): Border {
  const isKept = (_: unknown, p: number) => p % THINNING === 0;
  const kept = masses.filter(isKept);
  const factor = sum(masses) / sum(kept);
  return {
    points: points.filter(isKept),
    weights: kept,
    masses: kept.map((mass) => mass * factor),
  };
}

/** The result must be used before another border is placed. */
export function placeBorder(
  border: Border,
  centers: Points,
  {
    divergence,
    limits,
    prices,
  }: { divergence: Divergence; limits: SizeLimits; prices?: Float64Array },
): Transport {
  const k = centers.length;
  const thins =
    !prices && !border.pinned && border.points.length > THINNING * LEAST_POINTS_PER_CLUSTER * k;
  const start = thins
    ? placeBorder(thinned(border), centers, { divergence, limits }).prices
    : prices;

  const pinned = border.pinned?.masses ?? new Float64Array(k);
  const share = evenShare(border.masses, sum(border.masses) + sum(pinned), k);
  const { min, max } = reachableLimits(limits, share);
  const masses = border.masses.map((mass) => Math.min(mass, max));
  const distances = new AllDistances(divergence, centers);
  const solved = transport(
    { costs: costsOf(border.points, distances), masses, pinned, min, max },
    start,
  );
  distances.release();
  return solved;
}
