// The best way to cut sorted values into k runs, which are the best clusters in one dimension under any
// Bregman divergence. A penalty for each cut turns it into a shortest path whose memory is linear, and a
// search finds the penalty that gives k (Grønlund et al., "Fast Exact k-Means, k-Medians and Bregman
// Divergence Clustering in 1D", 2017).
import type { Divergence } from '../../../divergences/divergence.js';
import { indices, sum } from '../../math/vectors.js';
import { Cutter, costOf, type Line, meanOf, type Solution, scalarDistance } from './cutter.js';

/** So many values are merged for a first guess, if that leaves so many for each cluster. */
const COARSENING = 32;
const COARSE_PER_CLUSTER = 16;

/** Where one penalty gives fewer clusters and more alike, the start of one and the end of the other give k. */
function splice(fewer: Solution, more: Solution, k: number): number[] {
  const [long, short] = [Array.from(more.cuts), Array.from(fewer.cuts)];
  const extra = k - fewer.k;
  const at = short.findIndex((_, i) => long[i + extra + 1] <= short[i + 1]);
  return [...long.slice(0, at + extra + 1), ...short.slice(at + 1)];
}

/** The means of runs of values. Their best penalty is nearly that of the values, and far quicker to find. */
function coarser(line: Line): Line {
  const starts = indices(Math.floor(line.values.length / COARSENING)).map((i) => i * COARSENING);
  return {
    values: Float64Array.from(starts, (from) => meanOf(line, from, from + COARSENING)),
    weights: Float64Array.from(starts, (from) =>
      sum(line.weights.subarray(from, from + COARSENING)),
    ),
  };
}

function bestSolution(line: Line, divergence: Divergence, k: number): Solution {
  const n = line.values.length;
  let fewer: Solution = {
    cuts: [0, n],
    k: 1,
    cost: costOf(line, scalarDistance(divergence), 0, n),
    penalty: Infinity,
  };
  let more: Solution = { cuts: new Int32Array(n + 1).map((_, i) => i), k: n, cost: 0, penalty: 0 };
  if (k === 1 || k >= n) return k === 1 ? fewer : more;

  const cutter = new Cutter(line, divergence);
  // Where values are spread smoothly the cost falls as 1 / k², and so the penalty as 1 / k³.
  let guess =
    n > COARSENING * COARSE_PER_CLUSTER * k
      ? bestSolution(coarser(line), divergence, k).penalty
      : (2 * fewer.cost) / k ** 3;
  for (;;) {
    const isGuess = guess > more.penalty && guess < fewer.penalty;
    const found = cutter.cutAt(isGuess ? guess : (fewer.cost - more.cost) / (more.k - fewer.k));
    if (found.k === k) return found;
    const isBetween = found.k > fewer.k && found.k < more.k;
    if (!isBetween && !isGuess) return { ...found, k, cuts: splice(fewer, more, k) };
    if (isBetween && found.k < k) fewer = found;
    else if (isBetween) more = found;
    guess = isBetween ? found.penalty * (found.k / k) ** 3 : 0;
  }
}

/** The means of the best k clusters, or every value if there are no more than k. */
export function bestMeans(line: Line, divergence: Divergence, k: number): number[] {
  const { cuts } = bestSolution(line, divergence, k);
  return indices(cuts.length - 1).map((j) => meanOf(line, cuts[j], cuts[j + 1]));
}
