// Which k a sweep recommends, and how far `k := 'auto'` looks. docs/choosing.md gives the reasons.
import type { Divergence } from '../../divergences/divergence.js';
import { centerFor } from '../clustering/lloyd.js';
import { sum } from '../math/vectors.js';
import type { PreparedRows } from '../passes/passes.js';

export interface Scored {
  readonly k: number;
  readonly n_rows: number;
  /** See `varianceRatio`. */
  readonly ratio: number;
  readonly silhouette_divergence: number | null;
}

export const FIRST_LIMIT = 10;
const LAST_LIMIT = 100;
const MIN_ROWS_PER_CLUSTER = 5;
/** From here on, a rising ratio is not reason enough to go on: it never stops rising on a line. */
const SCEPTICAL_FROM = 20;
/** On noise in many dimensions, the ratio drops below this share of itself as k doubles. */
const DECAY = 0.8;
/** Ratios within this share of the best count as equal to it. */
const TOLERANCE = 0.04;
/** Clusters with this silhouette are plainly apart. Splitting them can add this share to the ratio. */
const HIGH_SILHOUETTE = 0.95;
const SPLIT_GAIN = 0.25;

/** Caliński and Harabasz (1974), on the fit's own cost, so that it suits every divergence. */
export async function varianceRatio(
  rows: PreparedRows,
  divergence: Divergence,
  anyCenter: Float64Array,
) {
  const [mean] = (await rows.assign([anyCenter])).means;
  const total = sum((await rows.measure([centerFor(divergence, mean, anyCenter)])).costs);
  return (k: number, cost: number, count: number) =>
    k > 1 && k < count && total > 0 ? ((total - cost) / (k - 1)) * ((count - k) / cost) : 0;
}

const ratio = (row: Scored) => row.ratio;

/** The silhouette, less what small clusters gain by chance, as in generalized cross-validation. */
function silhouette({ k, n_rows: n, silhouette_divergence: score }: Scored): number {
  return score === null || k >= n ? -Infinity : 1 - (1 - score) / (1 - k / n) ** 2;
}

/** Of equals, the lowest k. */
function best<Row extends Scored>(rows: readonly Row[], score: (row: Row) => number): Row {
  return rows.reduce((found, row) => (score(row) > score(found) ? row : found));
}

export const clearest = <Row extends Scored>(rows: readonly Row[]) => best(rows, silhouette);

export const isWellSeparated = (row: Scored) => (row.silhouette_divergence ?? 0) >= HIGH_SILHOUETTE;

/** The k at which the ratio peaks, if it rises to it and drops after. Else the best silhouette. */
export function recommended<Row extends Scored>(scored: readonly Row[]): Row {
  const rows = scored.toSorted((a, b) => a.k - b.k);
  const peak = best(rows, ratio);
  const rose = rows.some((row) => row.k > 1 && row.k < peak.k);
  const dropped = (rows.at(-1) as Row).ratio < (1 - TOLERANCE) * peak.ratio;
  const isSupported = peak.n_rows >= MIN_ROWS_PER_CLUSTER * peak.k;
  const other = clearest(rows);
  const onlySplits = isWellSeparated(other) && peak.ratio <= (1 + SPLIT_GAIN) * other.ratio;
  return rose && dropped && isSupported && !onlySplits ? peak : other;
}

function isBestAtEdge(rows: readonly Scored[], last: Scored): boolean {
  const isAtEdge = (row: Scored) => row.k >= 0.75 * last.k;
  const upperHalf = rows.filter((row) => row.k >= last.k / 2);
  const isImproving = isAtEdge(clearest(upperHalf)) && last.ratio >= DECAY * upperHalf[0].ratio;
  if (last.k >= SCEPTICAL_FROM && !isImproving) return false;
  const nearBest = rows.filter((row) => row.ratio >= (1 - TOLERANCE) * best(rows, ratio).ratio);
  return [clearest(rows), ...nearBest].some(isAtEdge);
}

/** Scores k from 2 to 10, and then one more for as long as the best k is at the edge. */
export async function widen<Row extends Scored>(
  { rows, distinct }: { rows: number; distinct: number },
  score: (k: number) => Promise<Row>,
): Promise<Row[]> {
  const supported = Math.max(FIRST_LIMIT, rows / MIN_ROWS_PER_CLUSTER);
  const end = Math.min(distinct, supported, LAST_LIMIT);
  const scored: Row[] = [];
  for (let k = Math.min(2, end); k <= end; k++) {
    const row = await score(k);
    scored.push(row);
    if (k >= FIRST_LIMIT && !isBestAtEdge(scored, row)) break;
  }
  return scored;
}
