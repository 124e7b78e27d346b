import type { RowFunction } from '../../model/transform/step.js';

/**
 * Rows are held with one code for each categorical feature, after their numbers. For each such
 * feature, this gives the place of each code among its `size` one-hot values.
 */
export interface CategoryCodes {
  readonly size: number;
  readonly places: readonly number[];
}

/** The places among a feature's `categories` of the values that its codes stand for. */
export function categoryCodes(
  categories: readonly string[],
  byCode: readonly string[],
): CategoryCodes {
  const places = new Map(categories.map((name, place) => [name, place]));
  return { size: categories.length, places: byCode.map((name) => places.get(name) ?? -1) };
}

/** Lays a row end to end. A code without a place is all zeros, and a missing one all NaN. */
export function createExpander(rawWidth: number, features: readonly CategoryCodes[]): RowFunction {
  if (features.length === 0) return (row) => row;
  const numbers = rawWidth - features.length;
  const expanded = new Float64Array(features.reduce((width, { size }) => width + size, numbers));
  return (row) => {
    for (let i = 0; i < numbers; i++) expanded[i] = row[i];
    let start = numbers;
    features.forEach(({ size, places }, f) => {
      const code = row[numbers + f];
      expanded.fill(Number.isNaN(code) ? Number.NaN : 0, start, start + size);
      if (places[code] >= 0) expanded[start + places[code]] = 1;
      start += size;
    });
    return expanded;
  };
}
