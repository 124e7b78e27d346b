// A search has four stages: seed, refine, iterate on all rows, and number the clusters.
import type { Points } from '../passes/passes.js';
import { nearestCenter } from '../rules/rule.js';
import { type Clustering, largestFirst, renumber, withEarlierHistory } from './clustering.js';
import { exactCenters } from './line/exact.js';
import { type LloydState, startAt } from './lloyd.js';
import { methodFor } from './method.js';
import { createRunner, type Runner, refinedSettings, textbookSettings } from './runs.js';
import { SampleStarts } from './sample-starts.js';
import type { Runs, Search, SearchSettings } from './search-request.js';

/** Finds the centres that runs on all rows start from. Each kind of row has its own way. */
export interface Starts {
  /** Whether a refined search does without a plain run, which would cost much or tell nothing. */
  readonly skipsPlainRun: boolean;
  seeded(attempt: number): Promise<Points>;
  /** A start with better centres than these, if any are found. Given none, it always finds one. */
  refined(attempt: number, centers?: Points): Promise<LloydState | undefined>;
}

/** How many rows the clusters have beyond the limits on their size, and then the cost, decide. */
const isBetter = (a: Clustering, b: Clustering) =>
  ((a.breach ?? 0) - (b.breach ?? 0) || a.cost - b.cost) < 0;

const refines = ({ options }: SearchSettings, given?: Points) =>
  (options.refine ?? !given) && options.max_iter > 0;

/** One of the option `runs`. */
async function attempt(search: Runs, starts: Starts, run: Runner, number: number, given?: Points) {
  if (refines(search, given) && !given && starts.skipsPlainRun) {
    return (await run(() => starts.refined(number), refinedSettings(search))) as Clustering;
  }

  // Otherwise the plain run is made first, so that refining can never return a higher cost than it.
  const seeded = async () => startAt(given ?? (await starts.seeded(number)));
  const plain = (await run(seeded, textbookSettings(search))) as Clustering;
  const improved =
    refines(search, given) &&
    (await run(() => starts.refined(number, plain.centers), refinedSettings(search)));
  return improved && isBetter(improved, plain)
    ? withEarlierHistory(plain, improved, search.options.max_iter)
    : plain;
}

async function numbered(search: Runs, found: Clustering, given?: Points): Promise<Clustering> {
  const passes = search.passes();
  const sorted = given ? found : await largestFirst(passes, found);
  return search.numbering ? renumber(passes, sorted, search.numbering(sorted.centers)) : sorted;
}

/** The best clustering found from these starts, or from the given centres. */
export async function searchFrom(search: Runs, starts: Starts, given?: Points) {
  const run = await createRunner(search);
  let best = await attempt(search, starts, run, 0, given);
  for (let number = 1; !given && number < search.options.runs; number++) {
    const clustering = await attempt(search, starts, run, number);
    if (isBetter(clustering, best)) best = clustering;
  }
  return numbered(search, best, given);
}

/** The best clustering of dense rows that is found for k clusters, or from the given centres. */
export async function findClusters(request: Search, start: number | Points): Promise<Clustering> {
  const { rule = nearestCenter, rows } = request;
  const search = { ...request, rule, passes: () => rule.onRows(rows) };
  const [k, given] = typeof start === 'number' ? [start] : [start.length, start];
  const exact = !given && refines(search) && exactCenters(search, k);
  if (exact) {
    const run = await createRunner(search);
    const found = await run(() => exact().then(startAt), textbookSettings(search));
    return numbered(search, found as Clustering);
  }

  const starts = new SampleStarts(search, k, methodFor(search, k, refines(search, given)));
  try {
    return await searchFrom(search, starts, given);
  } finally {
    starts.release();
  }
}
