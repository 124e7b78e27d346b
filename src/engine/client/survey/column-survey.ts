import type { DateReading } from '../../../model/dates.js';
import type { Chunk } from '../chunk.js';

/** What a column is to be. One that is left out has a `reason`. It is `doubtful` if a cast would make it a number or a date. */
export type Verdict =
  | { readonly role: 'numeric'; readonly date?: DateReading }
  | { readonly role: 'categorical'; readonly doubtful?: true }
  | { readonly role: 'left out'; readonly reason: string; readonly doubtful?: true };

export interface SurveyedChunk {
  readonly chunk: Chunk;
  /** A row of weight 0 has no say. */
  readonly weights: Float64Array;
  textsAt(position: number): (row: number) => string | null;
}

/** Judges one column by all its values, whatever their order. */
export interface ColumnSurvey {
  take(chunk: SurveyedChunk): void;
  verdict(all: { readonly rows: number; readonly weight: number }): Verdict;
}

export const leftOut = (reason: string): Verdict => ({ role: 'left out', reason });

export const CONSTANT = leftOut('a constant');

/** Given the weight of the rows that have a value, and that of all. */
export function mostlyBlank(filled: number, total: number): Verdict | undefined {
  if (filled === 0) return leftOut('blank');
  const percent = Math.min(99, Math.round(100 * (1 - filled / total)));
  return filled < total / 2 ? leftOut(`mostly blank: ${percent}% missing`) : undefined;
}
