import type { Evaluation } from '../../api/option-types.js';
import { limits } from '../../model/limits.js';
import type { CountedInput } from './counts.js';
import { uniformSample } from './input.js';

export interface Scores extends Evaluation {
  /** About how many rows they were estimated from, if not worked out on all. */
  readonly sampleSize?: number;
}

// Scoring may take a few seconds. It compares each row with each centre, and up to 10,000 rows with
// each other. A comparison costs as much as its dimensions, and about ten more.
const CENTER_BUDGET = 1e9;
const PAIR_BUDGET = 4e10;
const OVERHEAD = 10;
const MOST_SAMPLED = 5_000;

export async function scoreRows(input: CountedInput): Promise<Scores> {
  const { db, source, model, reading, counts } = input;
  const comparison = counts.width + OVERHEAD;
  const pairable = Math.floor(Math.sqrt(PAIR_BUDGET / comparison));
  const isQuick =
    counts.rows * model.k * comparison <= CENTER_BUDGET &&
    Math.min(counts.rows, limits.silhouetteRows) <= pairable;
  const sampleSize = Math.min(MOST_SAMPLED, pairable);
  if (isQuick || counts.rows <= sampleSize) return db.evaluate(source, { ...reading, model });

  const sample = uniformSample(input, sampleSize / counts.rows);
  const scores = await db.evaluate(sample, { model, signal: reading.signal });
  // Unlike the other scores, the cost and Calinski-Harabasz grow with the number of rows.
  const growth = (counts.rows - model.k) / Math.max(scores.n_rows - model.k, 1);
  const calinski_harabasz = scores.calinski_harabasz && scores.calinski_harabasz * growth;
  return { ...scores, cost: counts.cost, calinski_harabasz, sampleSize };
}
