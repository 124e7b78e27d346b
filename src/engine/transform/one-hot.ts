import type { RowFunction } from './preparer.js';

/**
 * Rows are held with one code for each categorical feature, after their numbers. For each such
 * feature, this gives the place of each code among its `size` one-hot values.
 */
export interface CategoryCodes {
  readonly size: number;
  readonly places: readonly number[];
}

/** Step 1 of a transform. A code without a place is all zeros, and a missing one all NaN. */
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
