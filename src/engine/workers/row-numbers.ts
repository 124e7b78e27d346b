// Finds the columns that only number the rows: n whole numbers that span n values, and whose hashes
// add up to those of the span. That holds in any order of rows, and takes no memory.
import { MIN_NUMBERED_ROWS } from '../../model/features.js';
import type { Batch } from '../kernel/block.js';
import { mix } from '../math/random.js';

/** What is known of a column that may yet prove to number the rows. */
export interface Candidate {
  /** Its place in a row. */
  readonly position: number;
  min: number;
  max: number;
  hashes: number;
}

export const createCandidates = (positions: readonly number[]): Candidate[] =>
  positions.map((position) => ({ position, min: Infinity, max: -Infinity, hashes: 0 }));

/** Adds a batch, and returns those that are still candidates. Most columns fail within a few rows. */
export function addToCandidates(candidates: Candidate[], { count, width, values }: Batch) {
  return candidates.filter((candidate) => {
    let { min, max, hashes } = candidate;
    for (let at = candidate.position; at < count * width; at += width) {
      const value = values[at];
      if (!Number.isSafeInteger(value) || value === min || value === max) return false;
      if (value < min) min = value;
      if (value > max) max = value;
      hashes = (hashes + mix(value)) | 0;
    }
    Object.assign(candidate, { min, max, hashes });
    return true;
  });
}

/** The positions of the columns that number all the rows, given each thread's candidates. */
export function findRowNumbers(parts: readonly Candidate[][], rows: number): number[] {
  if (rows < MIN_NUMBERED_ROWS) return [];
  const numbersRows = (position: number) => {
    const shares = parts.flat().filter((candidate) => candidate.position === position);
    const min = Math.min(...shares.map((share) => share.min));
    const max = Math.max(...shares.map((share) => share.max));
    if (shares.length < parts.length || max - min + 1 !== rows) return false;
    let balance = shares.reduce((sum, share) => (sum + share.hashes) | 0, 0);
    for (let value = min; value <= max; value++) balance = (balance - mix(value)) | 0;
    return balance === 0;
  };
  return parts[0].map(({ position }) => position).filter(numbersRows);
}
