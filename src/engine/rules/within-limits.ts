// Assignment within limits on size. A small source is placed whole. Of a large one, only the rows
// near a border are, and they are fetched again when the borders have moved far.
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { clusterStride } from '../kernel/assigner.js';
import { createRandom } from '../math/random.js';
import { createSums, type Sums } from '../math/sums.js';
import { wholePrices } from '../math/transport/far-prices.js';
import type { Transport } from '../math/transport/problem.js';
import { needsNoPrices, strictPrices } from '../math/transport/strict-prices.js';
import { between, sum, typical } from '../math/vectors.js';
import { addToCluster, mergeAssignment } from '../passes/assign.js';
import type { Measurement, Passes, Points, Sample } from '../passes/passes.js';
import {
  type Border,
  type BorderRequest,
  pointOf,
  type SizeLimits,
  sampleAsBorder,
} from './border.js';
import { type Placing, placeBorder } from './place-border.js';

interface LimitedRows extends Placing {
  border(request: BorderRequest): Promise<Border>;
  /** A sample of a source that is not placed whole, to guess prices from. */
  pricingSample?(): Promise<Sample>;
}

/** How many points may move: about so many in all, and for each cluster at least so many. */
const BORDER_POINTS = 2 ** 15;
const LEAST_QUOTA = 64;
/** If a border's points are too few to meet the limits, more are taken, up to this many times more. */
const MAX_WIDENING = 16;
const MAX_ROUNDS = 40;
const CORRECTIONS = 2;
const BORNE_SHARE = 0.1;
/** The shares of the way towards some rows by which centres are moved, until no rows tie. */
const NUDGES = [1e-9, 1e-7, 1e-5];
const NUDGE_TARGETS = 9;

/** Whether a source is so small that all its rows may move. */
export const isPlacedWhole = ({ rows, k }: SizeLimits): boolean =>
  rows <= Math.max(1.5 * BORDER_POINTS, LEAST_QUOTA * k);

function nudged(centers: Points, border: Border, share: number): Points {
  const random = createRandom(0);
  const anyPoint = () => pointOf(border, Math.floor(random() * border.masses.length));
  return centers.map((center) => {
    const targets = Array.from({ length: NUDGE_TARGETS }, anyPoint);
    const gaps = Float64Array.from(targets, (to) =>
      Math.sqrt(squaredEuclidean.distance(center, to)),
    );
    // A wild row pulls no farther than a typical one.
    const reach = typical(gaps);
    const pull = (t: number) => (gaps[t] > reach ? reach / gaps[t] : 1) * share * random();
    return targets.reduce((from, to, t) => between(from, to, pull(t)), center);
  });
}

/** Sums the clusters of a placement. For the border of the last call, only the points that moved are summed. */
function createSummer() {
  let last: { border: Border; labels: Int32Array; sums: Sums } | undefined;
  return (border: Border, { placement: { labels }, breach }: Transport, centers: Points) => {
    const empty = createSums(centers.length * clusterStride(centers[0].length));
    const before = last?.border === border && last.sums.length === empty.length ? last : undefined;
    const sums = before?.sums ?? border.pinned?.sums.slice() ?? empty;
    for (let p = 0; p < labels.length; p++) {
      if (before?.labels[p] === labels[p]) continue;
      const [point, weight] = [pointOf(border, p), border.weights[p]];
      if (before) addToCluster(sums, before.labels[p], point, -weight);
      addToCluster(sums, labels[p], point, weight);
    }
    last = { border, labels, sums };
    return { ...mergeAssignment([sums], centers), breach };
  };
}

/**
 * Whether pinned rows may well belong elsewhere by now, since points almost as deep have moved. A
 * few such are borne with while many points move, as a new border would not last either.
 */
function isSpent({ pinned }: Border, labels: Int32Array, before?: Int32Array): boolean {
  if (!pinned) return false;
  const moved = pinned.deepest.filter(([p, label]) => labels[p] !== label).length;
  const isSlow =
    before && labels.filter((label, p) => label !== before[p]).length <= pinned.masses.length;
  return moved > (isSlow ? 0 : BORNE_SHARE * pinned.deepest.length);
}

/** Whether the pinned rows are still where they were, as far as the clusters' masses tell. */
function agrees(measured: Float64Array, { masses, pinned }: Border, labels: Int32Array): boolean {
  if (!pinned) return true;
  const expected = pinned.masses.slice();
  for (let p = 0; p < labels.length; p++) expected[labels[p]] += masses[p];
  const tolerance = 1e-12 * sum(expected);
  return expected.every((mass, j) => Math.abs(mass - measured[j]) <= tolerance);
}

/** The passes within the limits. They hold for up to k centres; a search may try more for a while. */
export function withinLimits(passes: Passes, rows: LimitedRows): Passes {
  const { limits } = rows;
  const isSmall = isPlacedWhole(limits);
  const quota = isSmall ? Infinity : Math.max(LEAST_QUOTA, Math.ceil(BORDER_POINTS / limits.k));
  let prices: Float64Array | undefined;
  let kept: Border | undefined;
  let lastLabels: Int32Array | undefined;
  const assignmentOf = createSummer();

  const massesOf = ({ sizes, weights }: Measurement) => (limits.by === 'size' ? sizes : weights);

  /** A sample's prices, corrected by how far its clusters' masses prove to be from those of all rows. */
  async function guessPrices(centers: Points, start?: Float64Array) {
    if (isSmall || !rows.pricingSample) return undefined;
    const sample = sampleAsBorder(await rows.pricingSample(), limits);
    let errors: Float64Array = new Float64Array(centers.length);
    let solved = placeBorder(sample, centers, rows, start);
    for (let round = 0; round < CORRECTIONS; round++) {
      const [prices, { placement }] = [wholePrices(solved), solved];
      const masses = massesOf(await passes.measure(centers, { prices }));
      errors = errors.map((error, j) => error + masses[j] - placement.loads[j]);
      const pinned = { masses: errors, sums: createSums(0), deepest: [] };
      solved = placeBorder({ ...sample, pinned }, centers, rows, prices);
    }
    return wholePrices(solved);
  }

  async function place(centers: Points): Promise<[Border, Transport]> {
    if (prices?.length !== centers.length) {
      prices = await guessPrices(centers);
      if (kept?.pinned) kept = undefined;
    }
    for (let round = 0, widening = 1; ; round++) {
      const isFresh = !kept;
      const border =
        kept ?? (await rows.border({ centers, prices, quota: quota * widening, by: limits.by }));
      const solved = placeBorder(border, centers, rows, prices);
      // Once the points of a border run out, its prices say little, so the sample's are tried first.
      prices =
        solved.isFeasible || round > 0 ? wholePrices(solved) : await guessPrices(centers, prices);
      const { labels } = solved.placement;
      const isOver =
        isSpent(border, labels, isFresh ? undefined : lastLabels) || !solved.isFeasible;
      kept = border.pinned && isOver ? undefined : border;
      lastLabels = labels;
      if (solved.isFeasible || !border.pinned || round === MAX_ROUNDS) return [border, solved];
      if (isFresh) widening = Math.min(2 * widening, MAX_WIDENING);
    }
  }

  async function measure(given: Points, ranksDistances?: boolean): Promise<Measurement> {
    let centers = given;
    for (let round = 0, nudges = 0; ; round++) {
      const [border, solved] = await place(centers);
      const isFree = needsNoPrices(solved);
      const strict = isFree ? undefined : strictPrices(solved);
      if (!isFree && !strict && nudges < NUDGES.length) {
        centers = nudged(given, border, NUDGES[nudges++]);
        continue;
      }
      const how = { ranksDistances, prices: isFree ? undefined : (strict ?? wholePrices(solved)) };
      const measured = await passes.measure(centers, how);
      if (agrees(massesOf(measured), border, solved.placement.labels) || round >= MAX_ROUNDS) {
        return { ...measured, centers, prices: how.prices, breach: solved.breach };
      }
      kept = undefined;
    }
  }

  function isLimited(centers: Points): boolean {
    // Once a search has added and removed centres, the old prices belong to others.
    if (centers.length > limits.k) prices = undefined;
    return centers.length <= limits.k;
  }

  return {
    ...passes,
    assign: async (centers) =>
      isLimited(centers)
        ? assignmentOf(...(await place(centers)), centers)
        : passes.assign(centers),
    measure: async (centers, how = {}) =>
      isLimited(centers) && !how.prices
        ? measure(centers, how.ranksDistances)
        : { ...(await passes.measure(centers, how)), prices: how.prices },
  };
}
