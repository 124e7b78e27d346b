import type { Divergence } from '../../divergences/divergence.js';
import { MIN_TOL } from '../../model/convergence.js';
import type { FitOptions } from '../../model/options.js';
import { createRandom, deriveSeed } from '../math/random.js';
import { sum } from '../math/vectors.js';
import { LocalPoints, withLocalPoints } from '../passes/local-points.js';
import type { PointRunner } from '../passes/memory-passes.js';
import type { Passes, Points, PreparedRows, Sample } from '../passes/passes.js';
import type { Rule } from '../passes/rules/rule.js';
import { isPlacedWhole } from '../passes/rules/size-limits.js';
import { underRule } from '../passes/rules/under-rule.js';
import {
  type Clustering,
  largestFirst,
  measureRun,
  renumber,
  withEarlierHistory,
} from './clustering.js';
import type { FitState, Journal } from './journal.js';
import { type LloydSettings, lloyd, startAt } from './lloyd.js';
import type { Observer, Progress } from './progress.js';
import { refine } from './refinement/refine.js';
import { runInThisThread, type Solution, type TrialRunner } from './refinement/trial.js';
import { drawPricingSample, drawSample, isSampled, sampleSize } from './sampling.js';
import { seedCenters } from './seeding.js';

export interface Search {
  /** Rows that several threads hold bring a way to run trials on those threads. */
  readonly rows: PreparedRows & { readonly runTrials?: TrialRunner; readonly run?: PointRunner };
  readonly divergence: Divergence;
  readonly options: FitOptions;
  readonly observer?: Observer;
  readonly journal?: Journal;
  /** Whether the clustering should come with its `distanceRanks`. */
  readonly ranksDistances?: boolean;
  /** It needs rows that have `run`. */
  readonly rule?: Rule;
  /** The order in which to number the clusters that are found. */
  readonly numbering?: (centers: Points) => number[];
}

/** The iterations on all rows that tell which of a sample's best solutions is the best. */
const TRIAL_ITERATIONS = 8;
/** Under limits on size, rows are placed whole and without regard to weight, so the cost can rise. */
const PATIENCE = 8;
const SEEDING = 1;
const REFINING = 2;

function lloydSettings({ rows, divergence, options, rule }: Search): LloydSettings {
  const spread = Math.sqrt(sum(rows.variances) / rows.variances.length);
  const tolerance = { tol: Math.max(options.tol, MIN_TOL), spread };
  const patience = rule?.limits && PATIENCE;
  return { divergence, tolerance, patience, maxIterations: options.max_iter, empty: options.empty };
}

/** How many rows the clusters have beyond the limits on their size, and then the cost, decide. */
const isBetter = (a: Clustering, b: Clustering) =>
  ((a.breach ?? 0) - (b.breach ?? 0) || a.cost - b.cost) < 0;

export function notify({ observer }: Pick<Search, 'observer'>, progress: Progress): void {
  observer?.signal?.throwIfAborted();
  observer?.onProgress?.(progress);
}

type FindStart = () => Promise<Points | undefined>;

/** Runs Lloyd's algorithm on all rows, once for each call. Runs in the journal are not repeated. */
async function createRunner(search: Search, createPasses: () => Passes) {
  const { journal } = search;
  const saved: FitState = (await journal?.load()) ?? { finished: [] };
  const finished: FitState['finished'] = [];

  async function run(findStart: FindStart, settings: LloydSettings): Promise<Clustering | null> {
    let start = finished.length === saved.finished.length ? saved.current : undefined;
    if (!start) {
      const centers = await findStart();
      if (!centers) return null;
      start = startAt(centers);
    }
    const passes = createPasses();
    const end = await lloyd(passes, start, settings, (current) => {
      const done = current.steps.length;
      notify(search, { phase: 'iterating', done, total: settings.maxIterations });
      return journal?.record({ finished, current });
    });
    search.observer?.onRunEnd?.();
    return measureRun(passes, end, settings, search.ranksDistances);
  }

  return async (findStart: FindStart, settings: LloydSettings) => {
    const isSaved = finished.length < saved.finished.length;
    const result = isSaved ? saved.finished[finished.length] : await run(findStart, settings);
    if (journal) finished.push(result);
    return result;
  };
}

/** Gives each solution a few iterations on all rows, and returns the centres that then do best. */
async function bestOnAllRows(
  createPasses: () => Passes,
  solutions: Solution[],
  settings: LloydSettings,
) {
  const brief = { ...settings, maxIterations: TRIAL_ITERATIONS };
  let best = { centers: solutions[0].centers, cost: Infinity };
  for (const solution of solutions) {
    const passes = createPasses();
    const { centers } = await lloyd(passes, startAt(solution.centers), brief);
    const cost = sum((await passes.measure(centers)).costs);
    if (cost < best.cost) best = { centers, cost };
  }
  return best.centers;
}

/** The best clustering found for k clusters, or from the given centres. */
export async function findClusters(search: Search, start: number | Points): Promise<Clustering> {
  const { rows, divergence, options, rule, numbering } = search;
  const isSeeded = typeof start === 'number';
  const k = isSeeded ? start : start.length;
  const refines = (options.refine ?? isSeeded) && options.max_iter > 0;

  const size = sampleSize(rows, k, Boolean(rule?.limits));
  let local: LocalPoints | undefined;
  async function sample(): Promise<LocalPoints> {
    local ??= new LocalPoints(
      await drawSample(rows, divergence, k, options.seed, size),
      divergence,
      rule,
    );
    local.reset();
    return local;
  }

  let pricing: Sample | undefined;
  async function pricingSample(): Promise<Sample> {
    pricing ??= await drawPricingSample(rows, k, options.seed);
    // Rows that all share a few values can be missed together.
    return pricing.points.length > 0 ? pricing : (await sample()).drawn;
  }

  function createPasses(): Passes {
    if (!rule) return rows;
    return underRule(rule, rows, {
      divergence,
      run: rows.run as PointRunner,
      weight: rows.weight,
      pricingSample,
    });
  }

  // From given centres, or without refinement, the iterations are exactly the textbook's.
  const settings = lloydSettings(search);
  const accelerated = { ...settings, accelerates: true };
  const run = await createRunner(search, createPasses);

  async function seeds(attempt: number): Promise<Points> {
    if (!isSeeded) return start;
    notify(search, { phase: 'seeding', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, SEEDING, attempt));
    const centers = await seedCenters(await sample(), k, options, random);
    // A sample can hold fewer distinct points than the rows do.
    const rest = centers.length < k ? await rows.farthest(centers, k - centers.length) : [];
    return [...centers, ...rest];
  }

  async function refined(attempt: number, centers: Points): Promise<Points | undefined> {
    notify(search, { phase: 'refining', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, REFINING, attempt));
    const runTrials = rows.runTrials ?? runInThisThread;
    const found = await refine(await sample(), centers, rows.rows, random, runTrials);
    if (rule?.limits && !isPlacedWhole(rule.limits)) {
      // Iterations on all rows are cheap only while the borders move little, so a larger sample goes first.
      const brief = { ...accelerated, maxIterations: 2 * TRIAL_ITERATIONS };
      const start = startAt(found[0]?.centers ?? centers);
      const iterate = (larger: LocalPoints) => lloyd(larger, start, brief);
      return (await withLocalPoints(await pricingSample(), divergence, iterate, rule)).centers;
    }
    return isSampled(rows, size) && found.length > 1
      ? bestOnAllRows(createPasses, found, accelerated)
      : found[0]?.centers;
  }

  /** On a large source, a plain run would cost more than all of the refinement. */
  async function attemptOnSample(attempt: number) {
    return run(async () => {
      const centers = await seeds(attempt);
      return (await refined(attempt, centers)) ?? centers;
    }, accelerated);
  }

  /** Otherwise it is made first, so that refining can never return a higher cost than it. */
  async function attemptFromPlainRun(attempt: number) {
    const plain = (await run(() => seeds(attempt), settings)) as Clustering;
    const improved = refines && (await run(() => refined(attempt, plain.centers), accelerated));
    return improved && isBetter(improved, plain)
      ? withEarlierHistory(plain, improved, options.max_iter)
      : plain;
  }

  try {
    const makeAttempt =
      refines && isSeeded && isSampled(rows, size) ? attemptOnSample : attemptFromPlainRun;
    let best = (await makeAttempt(0)) as Clustering;
    for (let attempt = 1; isSeeded && attempt < options.runs; attempt++) {
      const clustering = (await makeAttempt(attempt)) as Clustering;
      if (isBetter(clustering, best)) best = clustering;
    }
    const passes = createPasses();
    if (isSeeded) best = await largestFirst(passes, best);
    return numbering ? await renumber(passes, best, numbering(best.centers)) : best;
  } finally {
    local?.release();
  }
}
