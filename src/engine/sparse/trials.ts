// One trial of the search: first clusters, and then moves of single rows.
import { createRandom, type Random, weightedPicker } from '../math/random.js';
import { indices, products } from '../math/vectors.js';
import { Moves } from './moves.js';
import { countOf, pickRows, type SparseRows, spacedPicks } from './sparse-rows.js';

/** Each seed takes a pass over the rows that it is drawn from, so a trial draws from only so many. */
const CANDIDATES = { least: 10_000, perSeed: 20 };

export interface Trial {
  readonly k: number;
  /** How many clusters it starts with, before those of least use are dropped. */
  readonly firstK: number;
  readonly seed: number;
  /**
   * Rows that are dealt at random find the broad topics of texts, few of which share any word. Seeds find
   * clusters that are tight or small.
   */
  readonly start: 'dealt' | 'seeded';
}

export interface TrialResult {
  readonly labels: Int32Array;
  readonly cost: number;
}

/** Lowers each row's squared Euclidean distance to the seeds, where the row `seed` is nearer. */
function addSeed(
  { starts, terms, values, width }: SparseRows,
  seed: number,
  nearest: Float64Array,
) {
  const point = new Float64Array(width);
  let length = 0;
  for (let e = starts[seed]; e < starts[seed + 1]; e++) {
    point[terms[e]] = values[e];
    length += values[e] * values[e];
  }
  for (let r = 0; r < nearest.length; r++) {
    let own = 0;
    let covered = 0;
    for (let e = starts[r]; e < starts[r + 1]; e++) {
      const value = point[terms[e]];
      own += (values[e] - value) * (values[e] - value);
      covered += value * value;
    }
    nearest[r] = Math.min(nearest[r], own + (length - covered));
  }
}

/** Up to k distinct rows, drawn by their weights, and as in k-means++ by their distances too. */
export function drawSeeds(
  rows: SparseRows,
  k: number,
  random: Random,
  byDistance = true,
): number[] {
  const nearest = new Float64Array(countOf(rows)).fill(Infinity);
  const seeds: number[] = [];
  let pick = weightedPicker(rows.weights, random);
  while (pick && seeds.push(pick()) < k) {
    addSeed(rows, seeds[seeds.length - 1], nearest);
    pick = weightedPicker(
      products(rows.weights, byDistance ? nearest : nearest.map(Math.sign)),
      random,
    );
  }
  return seeds;
}

function firstLabels(rows: SparseRows, { firstK, seed, start }: Trial): Int32Array {
  const random = createRandom(seed);
  const labels = new Int32Array(countOf(rows)).fill(-1);
  if (start === 'dealt') return labels.map(() => Math.floor(random() * firstK));
  const candidates = spacedPicks(
    countOf(rows),
    Math.max(CANDIDATES.least, CANDIDATES.perSeed * firstK),
  );
  const seeds = drawSeeds(pickRows(rows, candidates), firstK, random);
  for (const j of indices(seeds.length)) labels[candidates[seeds[j]]] = j;
  return labels;
}

export function runTrial(rows: SparseRows, divergence: string, trial: Trial): TrialResult {
  const moves = new Moves(rows, divergence, firstLabels(rows, trial), trial.firstK);
  moves.shrinkTo(trial.k);
  const result = { labels: moves.labels, cost: moves.cost() };
  moves.release();
  return result;
}
