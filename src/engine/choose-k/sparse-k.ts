// Sweeps of sparse rows, and the k that they recommend. Texts have so few words in common that every
// silhouette is near 0, and the variance ratio only falls as k grows. But each cluster that parts two topics
// saves more than one that only cuts a topic, so k is taken at the elbow (Krzanowski and Lai, 1988).

import { limits } from '../../model/limits.js';
import { format } from '../../model/messages.js';
import type { SweepRow } from '../../model/sweep.js';
import type { Clustering } from '../clustering/clustering.js';
import { notify } from '../clustering/progress.js';
import { indices } from '../math/vectors.js';
import { type Separations, SparseGeometry } from '../sparse/geometry.js';
import { SparsePasses } from '../sparse/passes.js';
import { findSparseClusters, type SparseSearch, sampleSize } from '../sparse/search.js';
import { spacedPicks, spacedSample } from '../sparse/sparse-rows.js';
import { FIRST_LIMIT } from './k-rule.js';
import { isScorable, scoresFromMeans } from './scores.js';

/** An elbow is clear if the last cluster saves so many times what the next would. */
const CLEAR_ELBOW = 1.5;
/** Without a clear elbow, `k := 'auto'` looks no further than this. */
const LAST_LIMIT = 40;
/** A saving below this share of the whole cost is rounding. */
const NO_SAVING = 1e-9;

const NO_ELBOW =
  'the data shows no clear number of clusters: k = {} is only the sharpest of slight elbows. Pick k yourself, by the terms that each gives';

type Ks = readonly number[] | 'auto';

interface Elbow {
  readonly k: number;
  readonly sharpness: number;
}

const sharpest = (elbows: readonly Elbow[]) =>
  elbows.reduce((best, elbow) => (elbow.sharpness > best.sharpness ? elbow : best));

/** Each k's elbow, from the lowest k on. `costAt` is asked once for each k, for 1, and for one past the last. */
async function elbowsOf(ks: Ks, costAt: (k: number) => Promise<number>): Promise<Elbow[]> {
  const sorted =
    ks === 'auto' ? indices(LAST_LIMIT - 1).map((at) => at + 2) : ks.toSorted((a, b) => a - b);
  const bends = sorted.filter((k) => k > 1);
  const path = [1, ...bends, ...bends.slice(-1).map((k) => 2 * k - (bends.at(-2) ?? k - 1))];
  const elbows: Elbow[] = sorted[0] === 1 ? [{ k: 1, sharpness: CLEAR_ELBOW }] : [];
  const costs = [await costAt(1)];
  const savingAt = (at: number) =>
    Math.max(NO_SAVING * costs[0], (costs[at - 1] - costs[at]) / (path[at] - path[at - 1]));
  for (let at = 1; at < path.length; at++) {
    costs.push(await costAt(path[at]));
    if (at === 1) continue;
    elbows.push({ k: path[at - 1], sharpness: savingAt(at - 1) / savingAt(at) || 0 });
    const isSettled =
      sharpest(elbows).sharpness >= CLEAR_ELBOW || costs[at] <= NO_SAVING * costs[0];
    if (ks === 'auto' && path[at] > FIRST_LIMIT && isSettled) break;
  }
  return elbows;
}

function fitter(search: SparseSearch, ks: Ks) {
  const { rows, divergence, options } = search;
  let done = 0;
  return (k: number) => {
    notify(search, {
      phase: 'sweeping',
      done: done++,
      total: ks === 'auto' ? undefined : ks.length + 2,
    });
    return findSparseClusters({ rows, divergence, options }, k);
  };
}

/** The k that a sweep of a sample would pick, and a warning if `k := 'auto'` finds no clear elbow. */
export async function chooseSparseK(
  search: SparseSearch,
  ks: Ks,
): Promise<{ k: number; warning?: string }> {
  const { points, divergence, share } = search.rows;
  const sample = spacedSample(points, sampleSize(ks === 'auto' ? LAST_LIMIT : Math.max(...ks)));
  const fit = fitter({ ...search, rows: new SparsePasses(sample, 0, divergence, share) }, ks);
  const { k, sharpness } = sharpest(await elbowsOf(ks, async (one) => (await fit(one)).cost));
  return ks === 'auto' && sharpness < CLEAR_ELBOW ? { k, warning: format(NO_ELBOW, k) } : { k };
}

function meanSilhouette({ within, apart }: Separations, weights?: Float64Array): number | null {
  let [total, weight] = [0, 0];
  for (let r = 0; r < within.length; r++) {
    if (Number.isNaN(apart[r])) return null;
    total += (weights?.[r] ?? 1) * ((apart[r] - within[r]) / Math.max(apart[r], within[r]) || 0);
    weight += weights?.[r] ?? 1;
  }
  return total / weight;
}

async function scoresOf({ rows, divergence }: SparseSearch, clustering: Clustering) {
  const { labels } = await rows.nearest(clustering.centers);
  const geometry = new SparseGeometry(rows.points, labels, clustering.centers.length, divergence);
  const [squares, distances] = [0, 1].map(() => new Float64Array(geometry.k));
  geometry.squares().forEach((square, r) => {
    squares[labels[r]] += square;
    distances[labels[r]] += Math.sqrt(square);
  });
  const sample = spacedPicks(rows.rows, limits.silhouetteRows);
  const scorable = isScorable(clustering);
  return {
    ...scoresFromMeans(divergence, clustering, { means: geometry.plain.means, squares, distances }),
    silhouette: scorable ? meanSilhouette(geometry.distancesTo(sample)(sample)) : null,
    silhouette_divergence: scorable
      ? meanSilhouette(geometry.divergences(), rows.points.weights)
      : null,
  };
}

export async function sweepSparse(search: SparseSearch, ks: Ks): Promise<SweepRow[]> {
  const fit = fitter(search, ks);
  const scored = new Map<number, Omit<SweepRow, 'recommended'>>();
  const elbows = await elbowsOf(ks, async (k) => {
    const clustering = await fit(k);
    const { cost } = clustering;
    if (ks === 'auto' ? k > 1 : ks.includes(k)) {
      const scores = await scoresOf(search, clustering);
      scored.set(k, { k, n_rows: search.rows.rows, cost, heldout_cost: null, ...scores });
    }
    return cost;
  });
  const best = sharpest(elbows).k;
  return (ks === 'auto' ? elbows.map(({ k }) => k) : ks).map((k) => ({
    ...(scored.get(k) as Omit<SweepRow, 'recommended'>),
    recommended: k === best,
  }));
}
