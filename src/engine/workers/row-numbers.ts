// Finds the columns that only number the rows: n whole numbers that span n values, and whose hashes
// add up to those of the span. That holds in any order of rows, and takes no memory. A column that
// is named as a label need only hold distinct whole numbers.
import { isNamedAsLabel } from '../../model/column-names.js';
import { COMPARED_LABELS, MIN_NUMBERED_ROWS } from '../../model/features.js';
import type { Batch } from '../kernel/block.js';
import { mix } from '../math/random.js';

/** What is known of a column that may yet prove to number the rows. */
export interface Candidate {
  /** Its place in a row. */
  readonly position: number;
  min: number;
  max: number;
  hashes: number;
  /** Given if it is named as a label: its lowest values, among others. */
  readonly lowest?: number[];
}

export const createCandidates = (
  positions: readonly number[],
  owners: readonly string[],
): Candidate[] =>
  positions.map((position) => {
    const lowest = isNamedAsLabel(owners[position]) ? [] : undefined;
    return { position, min: Infinity, max: -Infinity, hashes: 0, lowest };
  });

function keepLowest(values: number[]): number[] {
  values.sort((a, b) => a - b).splice(COMPARED_LABELS);
  return values;
}

/** Whether the batch's values are all whole or missing. */
function addLabels(lowest: number[], position: number, { count, width, values }: Batch): boolean {
  const bound = lowest[COMPARED_LABELS - 1] ?? Infinity;
  for (let at = position; at < count * width; at += width) {
    if (values[at] % 1) return false;
    if (values[at] < bound) lowest.push(values[at]);
  }
  keepLowest(lowest);
  return true;
}

/** Adds a batch, and returns those that are still candidates. Most columns fail within a few rows. */
export function addToCandidates(candidates: Candidate[], batch: Batch) {
  const { count, width, values } = batch;
  return candidates.filter((candidate) => {
    if (candidate.lowest) return addLabels(candidate.lowest, candidate.position, batch);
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
    if (shares.length < parts.length) return false;
    if (shares[0].lowest) {
      const lowest = keepLowest(shares.flatMap((share) => share.lowest ?? []));
      return lowest.length >= MIN_NUMBERED_ROWS && new Set(lowest).size === lowest.length;
    }
    const min = Math.min(...shares.map((share) => share.min));
    const max = Math.max(...shares.map((share) => share.max));
    if (max - min + 1 !== rows) return false;
    let balance = shares.reduce((sum, share) => (sum + share.hashes) | 0, 0);
    for (let value = min; value <= max; value++) balance = (balance - mix(value)) | 0;
    return balance === 0;
  };
  return parts[0].map(({ position }) => position).filter(numbersRows);
}
