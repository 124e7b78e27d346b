// The categories that a fit gives a feature, and the one that each code of a scan stands for.
import { categoryFinder } from '../../model/categories.js';
import { OTHER, POOLED_KEY, rareValues } from '../../model/transform/pooling.js';
import { numbersText } from '../../model/transform/stored-numbers.js';
import { type CategoryCodes, categoryCodes } from './one-hot.js';

export interface Categories {
  readonly names: string[];
  readonly codes: CategoryCodes;
  /** How many rare values `OTHER` holds, if it is a pool of them. */
  readonly pooled?: number;
}

export const binaryOrder = (a: string, b: string): number =>
  Buffer.compare(Buffer.from(a), Buffer.from(b));

export const categoriesOf = (names: string[], byCode: readonly string[]): Categories => ({
  names,
  codes: categoryCodes(names, byCode),
});

/** The categories of `prepare := 'auto'`, given each code's weight. A lone rare value keeps its name. */
export function pooledCategories(
  byCode: readonly string[],
  weights: readonly number[],
): Categories {
  const { isRare, areFew } = rareValues(weights);
  const seen = byCode.filter((_, code) => weights[code] > 0);
  const common = byCode.filter((_, code) => !isRare(weights[code]));
  const pooled = seen.length - common.length;
  if (seen.length === 0) return categoriesOf([OTHER], byCode);
  if (!areFew || pooled < 2) return categoriesOf(seen.sort(binaryOrder), byCode);
  const names = [...new Set([...common, OTHER])].sort(binaryOrder);
  // As in later rows, a rare spelling of a common value, such as YES, is that value.
  const find = categoryFinder(names, true);
  const spelled = byCode.map((text) => names[find(text)] ?? OTHER);
  return { ...categoriesOf(names, spelled), pooled };
}

/** What a model's `options` keep of the pools. Categories are the last of its `width` dimensions. */
export function recordedPools(
  features: readonly Categories[],
  width: number,
): Record<string, string> {
  if (!features.some(({ pooled }) => pooled)) return {};
  const counts = features.flatMap(({ names, pooled }) =>
    names.map((name) => (name === OTHER ? pooled : undefined)),
  );
  return { [POOLED_KEY]: numbersText([...Array(width - counts.length), ...counts]) };
}
