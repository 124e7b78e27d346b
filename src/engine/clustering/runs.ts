// Runs of Lloyd's algorithm on all rows.
import { MIN_TOL } from '../../model/convergence.js';
import { sum } from '../math/vectors.js';
import { type Clustering, measureRun } from './clustering.js';
import type { FitState } from './journal.js';
import { type LloydSettings, type LloydState, lloyd } from './lloyd.js';
import { notify } from './progress.js';
import type { Runs } from './search-request.js';

/** Where the cost may rise, a run ends after so many iterations without a new low. */
const PATIENCE = 8;

/** From given centres, or without refinement, the iterations are exactly the textbook's. */
export function textbookSettings(search: Omit<Runs, 'passes'>): LloydSettings {
  const { rows, divergence, options, rule } = search;
  const spread = Math.sqrt(sum(rows.variances) / rows.variances.length);
  return {
    divergence,
    tolerance: { tol: Math.max(options.tol, MIN_TOL), spread },
    patience: rule?.costMayRise ? PATIENCE : undefined,
    maxIterations: options.max_iter,
    empty: options.empty,
  };
}

export const refinedSettings = (search: Omit<Runs, 'passes'>): LloydSettings => ({
  ...textbookSettings(search),
  accelerates: true,
});

/** Makes one run, unless there is no start for it. */
export type Runner = (
  findStart: () => Promise<LloydState | undefined>,
  settings: LloydSettings,
) => Promise<Clustering | null>;

/** Runs that are in the journal are not repeated, and their starts are not looked for. */
export async function createRunner(search: Runs): Promise<Runner> {
  const { journal } = search;
  const saved: FitState = (await journal?.load()) ?? { finished: [] };
  const finished: FitState['finished'] = [];

  const run: Runner = async (findStart, settings) => {
    const resumed = finished.length === saved.finished.length ? saved.current : undefined;
    const start = resumed ?? (await findStart());
    if (!start) return null;
    const passes = search.passes();
    const end = await lloyd(passes, start, settings, (current) => {
      const done = current.steps.length;
      notify(search, { phase: 'iterating', done, total: settings.maxIterations });
      return journal?.record({ finished, current });
    });
    search.observer?.onRunEnd?.();
    return measureRun(passes, end, settings, search.ranksDistances);
  };

  return async (findStart, settings) => {
    const isSaved = finished.length < saved.finished.length;
    const result = isSaved ? saved.finished[finished.length] : await run(findStart, settings);
    if (journal) finished.push(result);
    return result;
  };
}
