// A search has four stages: seed, refine, iterate on all rows, and number the clusters.
import type { Points } from '../passes/passes.js';
import { nearestCenter } from '../rules/rule.js';
import { type Clustering, largestFirst, renumber, withEarlierHistory } from './clustering.js';
import { createRunner, type Runner, refinedSettings, textbookSettings } from './runs.js';
import type { Search } from './search-request.js';
import { Starts } from './starts.js';

/** How many rows the clusters have beyond the limits on their size, and then the cost, decide. */
const isBetter = (a: Clustering, b: Clustering) =>
  ((a.breach ?? 0) - (b.breach ?? 0) || a.cost - b.cost) < 0;

/** One of the option `runs`. */
async function attempt(starts: Starts, run: Runner, number: number, given?: Points) {
  const { search } = starts;
  const { refine = !given, max_iter } = search.options;
  const refines = refine && max_iter > 0;
  const seeded = async () => given ?? starts.seeded(number);

  // On a large source, a plain run would cost more than all of the refinement.
  if (refines && !given && starts.isSampled) {
    const refined = async (centers: Points) => (await starts.refined(number, centers)) ?? centers;
    return (await run(() => seeded().then(refined), refinedSettings(search))) as Clustering;
  }

  // Otherwise it is made first, so that refining can never return a higher cost than it.
  const plain = (await run(seeded, textbookSettings(search))) as Clustering;
  const improved =
    refines && (await run(() => starts.refined(number, plain.centers), refinedSettings(search)));
  return improved && isBetter(improved, plain)
    ? withEarlierHistory(plain, improved, max_iter)
    : plain;
}

/** The best clustering found for k clusters, or from the given centres. */
export async function findClusters(request: Search, start: number | Points): Promise<Clustering> {
  const search = { rule: nearestCenter, ...request };
  const { rows, options, rule, numbering } = search;
  const [k, given] = typeof start === 'number' ? [start] : [start.length, start];
  const run = await createRunner(search);
  const starts = new Starts(search, k);
  try {
    let best = await attempt(starts, run, 0, given);
    for (let number = 1; !given && number < options.runs; number++) {
      const clustering = await attempt(starts, run, number);
      if (isBetter(clustering, best)) best = clustering;
    }
    const passes = rule.onRows(rows);
    if (!given) best = await largestFirst(passes, best);
    return numbering ? await renumber(passes, best, numbering(best.centers)) : best;
  } finally {
    starts.release();
  }
}
