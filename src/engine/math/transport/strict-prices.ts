import { sum, typical } from '../vectors.js';
import { fromZero, type Transport } from './transport.js';

/** Margins are tried from a share of the mean cost down to one of a typical cost, still far above rounding. */
const MARGIN = { widest: 1e-6, narrowest: 1e-13, step: 100 };
const TYPICAL_OF = 256;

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
  const paid = Float64Array.from(labels, (j, item) => costs.at(item, j) + solved.prices[j]);
  const stride = Math.ceil(paid.length / TYPICAL_OF);
  const mean = sum(paid) / paid.length;
  const usual = Math.min(mean, typical(paid.filter((_, item) => item % stride === 0)) || mean);
  for (let margin = MARGIN.widest * mean; ; margin /= MARGIN.step) {
    const prices = withMargin(solved, margin);
    if (prices || !(margin / MARGIN.step > MARGIN.narrowest * usual)) return prices;
  }
}
