import { sum } from '../vectors.js';
import { fromZero, type Transport } from './transport.js';

/** The margins to try, as shares of the size of a cost. The last is still far above rounding. */
const MARGINS = [1e-6, 1e-8, 1e-10, 1e-12];

/** Bellman and Ford's method. It lowers prices until every move costs the margin, if that can be. */
function withMargin({ placement, prices: start }: Transport, margin: number) {
  const { k, moveCost } = placement;
  const prices = start.slice();
  const close: [from: number, to: number][] = [];
  for (let from = 0; from < k; from++) {
    for (let to = 0; to < k; to++) {
      if (moveCost(from, to) + prices[to] - prices[from] < (k + 1) * margin) close.push([from, to]);
    }
  }
  for (let round = 0; round <= k; round++) {
    let isLowered = false;
    for (const [from, to] of close) {
      const most = prices[to] + moveCost(from, to) - margin;
      isLowered ||= prices[from] > most;
      prices[from] = Math.min(prices[from], most);
    }
    if (!isLowered) return fromZero(prices);
  }
  return undefined;
}

/**
 * A transport's own prices leave some items tied between two clusters. Under these, each item
 * prefers its cluster by more than rounding. There are none if items that tie went different ways.
 */
export function strictPrices(solved: Transport): Float64Array | undefined {
  const { labels, costs } = solved.placement;
  const paid = Array.from(labels, (j, item) => costs.at(item, j) + solved.prices[j]);
  const size = sum(paid) / paid.length;
  for (const margin of MARGINS) {
    const prices = withMargin(solved, margin * size);
    if (prices) return prices;
  }
  return undefined;
}
