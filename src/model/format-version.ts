import { isGrouped } from './groups.js';
import { formatVersionOfPrices } from './prices.js';
import { steps } from './transform/index.js';

/** Raised when a model's row changes shape or meaning. Older rows stay readable. */
export const FORMAT_VERSION = 3;

/** The oldest version that holds a model with these options. A release that ignored one would answer wrongly. */
export function formatVersionFor(options: Readonly<Record<string, string>>): number {
  const used = steps.filter((step) =>
    [...step.options, ...(step.keys ?? [])].some((name) => name in options),
  );
  return Math.max(
    isGrouped({ options }) || 'trim' in options ? 2 : 1,
    formatVersionOfPrices({ options }),
    ...used.map((step) => step.formatVersion),
  );
}
