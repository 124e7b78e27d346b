// A search has four stages: seed, refine, iterate on all rows, and number the clusters.
import type { Points } from '../passes/passes.js';
import { nearestCenter } from '../rules/rule.js';
import { type Clustering, largestFirst, renumber, withEarlierHistory } from './clustering.js';
import { exactCenters } from './line/exact.js';
import { startAt } from './lloyd.js';
import { methodFor } from './method.js';
import { createRunner, type Runner, refinedSettings, textbookSettings } from './runs.js';
import type { RuledSearch, Search } from './search-request.js';
import { Starts } from './starts.js';

/** How many rows the clusters have beyond the limits on their size, and then the cost, decide. */
const isBetter = (a: Clustering, b: Clustering) =>
  ((a.breach ?? 0) - (b.breach ?? 0) || a.cost - b.cost) < 0;

const refines = ({ options }: Search, given?: Points) =>
  (options.refine ?? !given) && options.max_iter > 0;

/** One of the option `runs`. */
async function attempt(starts: Starts, run: Runner, number: number, given?: Points) {
  const { search } = starts;
  const seeded = async () => startAt(given ?? (await starts.seeded(number)));
  const refined = (from: { centers: Points }) => starts.refined(number, from.centers);

  if (refines(search, given) && !given && starts.method.isLarge) {
    const start = () => seeded().then(async (seeds) => (await refined(seeds)) ?? seeds);
    return (await run(start, refinedSettings(search))) as Clustering;
  }

  // Otherwise the plain run is made first, so that refining can never return a higher cost than it.
  const plain = (await run(seeded, textbookSettings(search))) as Clustering;
  const improved =
    refines(search, given) && (await run(() => refined(plain), refinedSettings(search)));
  return improved && isBetter(improved, plain)
    ? withEarlierHistory(plain, improved, search.options.max_iter)
    : plain;
}

async function bestRun(search: RuledSearch, k: number, given?: Points): Promise<Clustering> {
  const run = await createRunner(search);
  const exact = !given && refines(search) && exactCenters(search, k);
  if (exact)
    return (await run(() => exact().then(startAt), textbookSettings(search))) as Clustering;

  const starts = new Starts(search, k, methodFor(search, k, refines(search, given)));
  try {
    let best = await attempt(starts, run, 0, given);
    for (let number = 1; !given && number < search.options.runs; number++) {
      const clustering = await attempt(starts, run, number);
      if (isBetter(clustering, best)) best = clustering;
    }
    return best;
  } finally {
    starts.release();
  }
}

/** The best clustering found for k clusters, or from the given centres. */
export async function findClusters(request: Search, start: number | Points): Promise<Clustering> {
  const search = { rule: nearestCenter, ...request };
  const [k, given] = typeof start === 'number' ? [start] : [start.length, start];
  const found = await bestRun(search, k, given);
  const passes = search.rule.onRows(search.rows);
  const sorted = given ? found : await largestFirst(passes, found);
  return search.numbering ? renumber(passes, sorted, search.numbering(sorted.centers)) : sorted;
}
