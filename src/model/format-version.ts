import { PRICES_KEY, pricesOf } from './prices.js';

/** Raised when a model's row changes shape or meaning. Older rows stay readable. */
export const FORMAT_VERSION = 3;

/** The keys of `options` that version 2 added. A release that ignored one would give wrong answers. */
const VERSION_2_KEYS = ['group_by', 'log_features', 'latitude', 'trim', PRICES_KEY];

/** The oldest version that holds a model with these options, so that most releases can read it. */
export function formatVersionFor(options: Readonly<Record<string, string>>): number {
  if (pricesOf({ options })?.some((price) => price < 0)) return 3;
  return VERSION_2_KEYS.some((key) => key in options) ? 2 : 1;
}
