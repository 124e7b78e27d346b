// A model's summary of the distances seen in its fit, by which new rows are judged to be anomalies.
// It is text in the model's `options`: a list of pairs [rank, distance], where rank 0 is the
// farthest row and the last rank is the nearest. Rows of weight 0 are left out.
import { KMeansError } from './errors.js';
import { errors, format } from './messages.js';
import type { Model } from './model.js';
import { requireDivergence } from './option-rules.js';

export const baseline = {
  /** Its key in `options`. */
  key: 'distance_ranks',
  /** Each rank is this much larger than the last, so a quantile's rank is true to within 5%. */
  growth: 1.045,
  digits: 9,
  /** Distances are rounded up, lest a fitted row's last digits put it above its own distance. */
  roundingUp: 1 + 2 ** -27,
} as const;

function keptRanks(rows: number): Set<number> {
  const ranks = new Set([0]);
  for (let step = 0; baseline.growth ** step < rows; step++) {
    ranks.add(Math.floor(baseline.growth ** step));
  }
  return ranks.add(rows - 1);
}

/** Summarizes so many distances. It asks for them by rank, from the farthest on. */
export function summarize(rows: number, distanceAt: (rank: number) => number): string {
  const pairs = [...keptRanks(rows)].map((rank) => [
    rank,
    Number((distanceAt(rank) * baseline.roundingUp).toPrecision(baseline.digits)),
  ]);
  return JSON.stringify(pairs);
}

/** The 1 − `contamination` quantile of the fitted rows' distances. */
export function anomalyThreshold(model: Model, contamination: number): number {
  const distance = quantile(model, contamination);
  return requireDivergence(model.divergence).reported?.(distance) ?? distance;
}

function quantile({ name, options }: Model, contamination: number): number {
  const text = options[baseline.key];
  if (text === undefined) throw new KMeansError(format(errors.noBaseline, name));
  const pairs: [rank: number, distance: number][] = JSON.parse(text);
  const wanted = pairs[pairs.length - 1][0] * contamination;
  const next = pairs.findIndex(([rank]) => rank >= wanted);
  const [rank, distance] = pairs[next];
  if (next === 0) return distance;
  const [farRank, farDistance] = pairs[next - 1];
  return distance + ((farDistance - distance) * (rank - wanted)) / (rank - farRank);
}
