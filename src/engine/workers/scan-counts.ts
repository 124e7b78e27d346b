import type { Batch } from '../kernel/block.js';
import { addTo, createSums, mergeSums, type Sums } from '../kernel/sums.js';

/** What one scan of the source held. */
export interface ScanCounts {
  rows: number;
  skipped: number;
  /** The sum and the number of the weights that are not missing. */
  readonly weights: Sums;
  /** For each categorical feature, the codes of its usable rows. */
  readonly codes: Set<number>[];
}

export function createCounts(categoricals: number): ScanCounts {
  const codes = Array.from({ length: categoricals }, () => new Set<number>());
  return { rows: 0, skipped: 0, weights: createSums(2), codes };
}

export function addToCounts(counts: ScanCounts, { count, width, values, weights }: Batch): void {
  counts.rows += count;
  for (const weight of weights ?? []) {
    if (Number.isNaN(weight)) continue;
    addTo(counts.weights, 0, weight);
    addTo(counts.weights, 1, 1);
  }
  counts.codes.forEach((codes, f) => {
    for (let at = width - counts.codes.length + f; at < values.length; at += width) {
      codes.add(values[at]);
    }
  });
}

export function mergeCounts(all: ScanCounts[]): ScanCounts {
  return all.reduce((a, b) => ({
    rows: a.rows + b.rows,
    skipped: a.skipped + b.skipped,
    weights: mergeSums([a.weights, b.weights]),
    codes: a.codes.map((codes, f) => new Set([...codes, ...b.codes[f]])),
  }));
}
