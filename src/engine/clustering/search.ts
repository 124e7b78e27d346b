import type { Divergence } from '../../divergences/divergence.js';
import type { FitOptions } from '../../model/options.js';
import { createRandom, deriveSeed } from '../math/random.js';
import { sum } from '../math/vectors.js';
import { LocalPoints } from '../passes/local-points.js';
import type { Points, PreparedRows } from '../passes/passes.js';
import { type Clustering, largestFirst, measureRun, withEarlierHistory } from './clustering.js';
import type { FitState, Journal } from './journal.js';
import { type LloydSettings, lloyd, startAt } from './lloyd.js';
import type { Observer, Progress } from './progress.js';
import { refine } from './refinement/refine.js';
import { drawSample } from './sampling.js';
import { seedCenters } from './seeding.js';

export interface Search {
  readonly rows: PreparedRows;
  readonly divergence: Divergence;
  readonly options: FitOptions;
  readonly observer?: Observer;
  readonly journal?: Journal;
}

/** Below this share of the spread, a move is rounding. */
const MIN_TOL = 1e-13;
const SEEDING = 1;
const REFINING = 2;

function lloydSettings({ rows, divergence, options }: Search): LloydSettings {
  const spread = Math.sqrt(sum(rows.variances) / rows.variances.length);
  const threshold = Math.max(options.tol, MIN_TOL) * spread;
  return { divergence, threshold, maxIterations: options.max_iter, empty: options.empty };
}

export function notify({ observer }: Pick<Search, 'observer'>, progress: Progress): void {
  observer?.signal?.throwIfAborted();
  observer?.onProgress?.(progress);
}

/** Runs Lloyd's algorithm on all rows, once for each call. Runs in the journal are not repeated. */
async function createRunner(search: Search, settings: LloydSettings) {
  const { rows, journal } = search;
  const saved: FitState = (await journal?.load()) ?? { finished: [] };
  const finished: FitState['finished'] = [];

  async function run(findStart: () => Promise<Points | undefined>): Promise<Clustering | null> {
    let start = finished.length === saved.finished.length ? saved.current : undefined;
    if (!start) {
      const centers = await findStart();
      if (!centers) return null;
      start = startAt(centers);
    }
    const end = await lloyd(rows, start, settings, (current) => {
      const done = current.steps.length;
      notify(search, { phase: 'iterating', done, total: settings.maxIterations });
      return journal?.record({ finished, current });
    });
    return measureRun(rows, end, settings);
  }

  return async (findStart: () => Promise<Points | undefined>) => {
    const isSaved = finished.length < saved.finished.length;
    const result = isSaved ? saved.finished[finished.length] : await run(findStart);
    if (journal) finished.push(result);
    return result;
  };
}

/** The best clustering found for k clusters, or from the given centres. */
export async function findClusters(search: Search, start: number | Points): Promise<Clustering> {
  const { rows, divergence, options } = search;
  const isSeeded = typeof start === 'number';
  const k = isSeeded ? start : start.length;
  const refines = (options.refine ?? isSeeded) && options.max_iter > 0;
  const settings = lloydSettings(search);
  const run = await createRunner(search, settings);

  let local: LocalPoints | undefined;
  async function sample(): Promise<LocalPoints> {
    local ??= new LocalPoints(await drawSample(rows, divergence, k, options.seed), divergence);
    local.reset();
    return local;
  }

  async function seeds(attempt: number): Promise<Points> {
    if (!isSeeded) return start;
    notify(search, { phase: 'seeding', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, SEEDING, attempt));
    const centers = await seedCenters(await sample(), k, options, random);
    // A sample can hold fewer distinct points than the rows do.
    const rest = centers.length < k ? await rows.farthest(centers, k - centers.length) : [];
    return [...centers, ...rest];
  }

  async function refined(attempt: number, { centers }: Clustering) {
    notify(search, { phase: 'refining', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, REFINING, attempt));
    return refine(await sample(), centers, rows.rows, settings, random);
  }

  const better = (best: Clustering | null, other: Clustering | null) =>
    (!best || (other && other.cost < best.cost) ? other : best) as Clustering;

  try {
    let best: Clustering | null = null;
    for (let attempt = 0; attempt < (isSeeded ? options.runs : 1); attempt++) {
      // The plain run is always made, so that refining can never return a higher cost than it.
      const plain = (await run(() => seeds(attempt))) as Clustering;
      best = better(best, plain);
      const improved = refines ? await run(() => refined(attempt, plain)) : null;
      if (improved) best = better(best, withEarlierHistory(plain, improved, options.max_iter));
    }
    return isSeeded ? await largestFirst(rows, best as Clustering) : (best as Clustering);
  } finally {
    local?.release();
  }
}
