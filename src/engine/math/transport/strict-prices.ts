import { indices } from '../vectors.js';
import { farthestCluster, wholePrices } from './far-prices.js';
import type { Transport } from './problem.js';

/** The margins that are tried, as shares of a usual cost. The last is still far above rounding. */
const MARGINS = [1e-5, 1e-7, 1e-9, 1e-11, 1e-12];
/** A move's margin also covers the rounding of far prices, but for the largest, which `wholePrices` keeps exact. */
const ROUNDING = 8 * Number.EPSILON;

/** Whether no limit binds and no item ties, so that the costs alone give this placement. */
export function needsNoPrices(solved: Transport): boolean {
  const { k, moveCost } = solved.placement;
  const isStrict = (from: number) => indices(k).every((to) => moveCost(from, to) > 0);
  return wholePrices(solved).every((price) => price === 0) && indices(k).every(isStrict);
}

/** Bellman and Ford's method. It lowers prices until every move costs the margin, if that can be. */
function withMargin({ placement, nearPrices, farPrices }: Transport, margin: number) {
  const { k, moveCost } = placement;
  const prices = nearPrices.slice();
  const exact = farthestCluster(farPrices);
  const halves = farPrices.map(
    (far, j) => margin / 2 + (j === exact ? 0 : ROUNDING * Math.abs(far)),
  );
  const reach = 2 * (k + 1) * Math.max(...halves);
  const close: [from: number, to: number][] = [];
  for (let from = 0; from < k; from++) {
    for (let to = 0; to < k; to++) {
      if (moveCost(from, to) + prices[to] - prices[from] < reach) close.push([from, to]);
    }
  }
  for (let round = 0; round <= k; round++) {
    let isLowered = false;
    for (const [from, to] of close) {
      const most = prices[to] + moveCost(from, to) - halves[from] - halves[to];
      isLowered ||= prices[from] > most;
      prices[from] = Math.min(prices[from], most);
    }
    if (!isLowered) return wholePrices({ farPrices, nearPrices: prices });
  }
  return undefined;
}

/**
 * A transport's own prices leave some items tied between two clusters. Under these, each item
 * prefers its cluster by more than rounding. There are none if items that tie went different ways.
 */
export function strictPrices(solved: Transport): Float64Array | undefined {
  for (const margin of MARGINS) {
    const found = withMargin(solved, margin * solved.usualCost);
    if (found) return found;
  }
  return undefined;
}
