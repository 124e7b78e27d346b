// A model that was fitted under limits on size gives each cluster a price. A row then belongs to the
// cluster with the least distance plus price.
import type { Model } from './model.js';

/** The key in `options` of the prices: a JSON list of one number for each cluster. */
export const PRICES_KEY = 'prices';

export function pricesOf({ options }: Pick<Model, 'options'>): Float64Array | undefined {
  const text = options[PRICES_KEY];
  return text === undefined ? undefined : Float64Array.from(text.slice(1, -1).split(','), Number);
}

/** The entry of `options` that holds a clustering's prices, if it has any. */
export const recordedPrices = ({ prices }: { prices?: Float64Array }) =>
  prices && { [PRICES_KEY]: JSON.stringify([...prices]) };

/** Version 2 added prices, and version 3 negative ones. */
export function formatVersionOfPrices(model: Pick<Model, 'options'>): number {
  const prices = pricesOf(model);
  if (!prices) return 1;
  return prices.some((price) => price < 0) ? 3 : 2;
}
