// A cluster that must take rows far from its centre, as one that holds a far value must, has a price so
// unlike the others that rounding would hide the differences among those. That part of its price is
// therefore added to its costs, just as labelling adds it, and the problem is solved again for the rest.
import { indices } from '../vectors.js';
import type { Costs, Placement } from './placement.js';
import type { Transport } from './problem.js';

export interface Usual {
  readonly cluster: number;
  readonly cost: number;
}

const ITEMS_LOOKED_AT = 256;
/** Beside a price of so many times its size, a cost loses half of its digits. */
const FAR = 2 ** 26;

/** The item at the lower quartile of the costs above 0. If all lie on centres, any move is usual. */
export function usualItem({ labels, costs, k }: Placement): Usual {
  const stride = Math.ceil(labels.length / ITEMS_LOOKED_AT);
  const items = indices(Math.ceil(labels.length / stride))
    .map((i) => ({ cluster: labels[i * stride], cost: costs.at(i * stride, labels[i * stride]) }))
    .filter(({ cost }) => cost > 0)
    .sort((a, b) => a.cost - b.cost);
  const dearest = () => Math.max(...indices(k).map((j) => costs.at(0, j)));
  return items[items.length >> 2] ?? { cluster: 0, cost: dearest() };
}

export const withPrices = (costs: Costs, prices: Float64Array): Costs => ({
  from: (item) => costs.from(item).map((cost, at) => cost + prices[at % prices.length]),
  at: (item, j) => costs.at(item, j) + prices[j],
});

/** The prices with more of them in the far part, unless the near part is small enough as it is. */
export function partPrices({ farPrices, nearPrices, usualCost }: Transport, usualCluster: number) {
  const isFar = (price: number) => Math.abs(price) > FAR * usualCost;
  if (!nearPrices.some(isFar)) return undefined;
  const levelled = nearPrices.map((price) => price - nearPrices[usualCluster]);
  return {
    farPrices: farPrices.map((price, j) => price + (isFar(levelled[j]) ? levelled[j] : 0)),
    nearPrices: levelled.map((price) => (isFar(price) ? 0 : price)),
  };
}

/** The cluster whose far price is the largest in size, or −1 if none has one. */
export function farthestCluster(farPrices: Float64Array): number {
  const sizes = farPrices.map(Math.abs);
  return sizes.some(Boolean) ? sizes.indexOf(Math.max(...sizes)) : -1;
}

/**
 * Only the differences between prices matter. So the least is made 0, or if there are far prices, the
 * largest of those is left as it is, since it could not take a small change.
 */
export function wholePrices(solved: Pick<Transport, 'farPrices' | 'nearPrices'>): Float64Array {
  const { farPrices, nearPrices } = solved;
  const level = nearPrices[farthestCluster(farPrices)] ?? Math.min(...nearPrices);
  return farPrices.map((price, j) => price + (nearPrices[j] - level));
}
