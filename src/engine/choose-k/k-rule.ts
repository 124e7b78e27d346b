// Which k a sweep recommends, and how far `k := 'auto'` looks. docs/choosing.md gives the reasons.
import type { Divergence } from '../../divergences/divergence.js';
import { centerFor } from '../clustering/lloyd.js';
import { sum } from '../math/vectors.js';
import type { PreparedRows } from '../passes/passes.js';

export interface Scored {
  readonly k: number;
  /** See `varianceRatio`. */
  readonly ratio: number;
  readonly silhouette_divergence: number | null;
}

const FIRST_LIMIT = 10;
const LAST_LIMIT = 100;
const MIN_ROWS_PER_CLUSTER = 5;
/** From here on, a rising ratio is not reason enough to go on: it never stops rising on a line. */
const SCEPTICAL_FROM = 20;
/** Ratios within this share of the best count as level with it. */
const LEVEL = 0.04;
/** Clusters with this silhouette are plainly apart. Cutting them up can add this share to the ratio. */
const PLAIN_SILHOUETTE = 0.99;
const WOBBLE = 0.25;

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
const silhouette = (row: Scored) => row.silhouette_divergence ?? -Infinity;

/** Of equals, the lowest k. */
function best<Row extends Scored>(rows: readonly Row[], score: (row: Row) => number): Row {
  return rows.reduce((leader, row) => (score(row) > score(leader) ? row : leader));
}

/** The k at which the ratio peaks, if it rises to it and falls after. Else the best silhouette. */
export function recommended<Row extends Scored>(scored: readonly Row[]): Row {
  const rows = scored.toSorted((a, b) => a.k - b.k);
  const peak = best(rows, ratio);
  const rose = rows.some((row) => row.k > 1 && row.k < peak.k);
  const fell = (rows.at(-1) as Row).ratio < (1 - LEVEL) * peak.ratio;
  const clearest = best(rows, silhouette);
  const isPlain =
    silhouette(clearest) >= PLAIN_SILHOUETTE && peak.ratio <= (1 + WOBBLE) * clearest.ratio;
  return rose && fell && !isPlain ? peak : clearest;
}

function isBestAtEdge(rows: readonly Scored[], last: number): boolean {
  const isAtEdge = (row: Scored) => row.k >= 0.75 * last;
  const upperHalf = rows.filter((row) => row.k >= last / 2);
  if (last >= SCEPTICAL_FROM && !isAtEdge(best(upperHalf, silhouette))) return false;
  const bar = (1 - LEVEL) * best(rows, ratio).ratio;
  return isAtEdge(best(rows, silhouette)) || rows.some((row) => isAtEdge(row) && row.ratio >= bar);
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
    scored.push(await score(k));
    if (k >= FIRST_LIMIT && !isBestAtEdge(scored, k)) break;
  }
  return scored;
}
