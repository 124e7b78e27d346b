import type { Batch } from '../kernel/block.js';
import { addTo, createSums, mergeSums, type Sums } from '../math/sums.js';
import type { Candidate } from './row-numbers.js';

/** What one scan of the source held. */
export interface ScanCounts {
  rows: number;
  skipped: number;
  /** The sum and the number of the weights that are not missing. */
  readonly weights: Sums;
  /** For each categorical feature, the codes of its usable rows. */
  readonly codes: Set<number>[];
  /** The rows in which each column has no value. They are counted only until a row is usable. */
  readonly gaps: Map<string, number>;
  /** For each thread, the columns that may only number the rows. */
  readonly rowNumbers: Candidate[][];
}

export function createCounts(categoricals: number, candidates: Candidate[] = []): ScanCounts {
  const codes = Array.from({ length: categoricals }, () => new Set<number>());
  const rowNumbers = [candidates];
  return { rows: 0, skipped: 0, weights: createSums(2), codes, gaps: new Map(), rowNumbers };
}

export function addGap({ gaps }: Pick<ScanCounts, 'gaps'>, column: string, rows = 1): void {
  gaps.set(column, (gaps.get(column) ?? 0) + rows);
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
  const gaps = new Map<string, number>();
  for (const [column, rows] of all.flatMap((counts) => [...counts.gaps]))
    addGap({ gaps }, column, rows);
  return all.reduce((a, b) => ({
    rows: a.rows + b.rows,
    skipped: a.skipped + b.skipped,
    weights: mergeSums([a.weights, b.weights]),
    codes: a.codes.map((codes, f) => new Set([...codes, ...b.codes[f]])),
    gaps,
    rowNumbers: [...a.rowNumbers, ...b.rowNumbers],
  }));
}
