// Scores, counts and bands repeat a few values. A cluster for each would cost nothing and seem perfectly
// separate. So k is chosen as if each value had been rounded, on copies of the rows that are spread over
// all that would round to them.
import type { Divergence } from '../../divergences/divergence.js';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import type { Search } from '../clustering/search-request.js';
import { createRandom, deriveSeed } from '../math/random.js';
import { indices, normalize, sum, weightedVariances } from '../math/vectors.js';
import { withLocalPoints } from '../passes/local-points.js';
import { lexicographic, type Sample } from '../passes/passes.js';
import { FIRST_LIMIT } from './k-rule.js';

/** The width of what rounds to a value of the point p, in one dimension. */
type Cell = (value: number, p: number) => number;

/** No k that is tried could tell more values than this apart. */
const MAX_VALUES = 256;
const MIN_COPIES = 3;
/** A value far from all others is taken as rounded by no more than this many usual steps. */
const MAX_STEPS = 4;
/** The copies come to about this many points. */
const POINTS = 2_000;
const UNROUNDING = 5;

function lowerQuartile(values: ArrayLike<number>, weights: ArrayLike<number>): number {
  const order = indices(values.length).sort((a, b) => values[a] - values[b]);
  let left = sum(Array.from(weights)) / 4;
  for (const at of order) {
    left -= weights[at];
    if (left <= 0) return values[at];
  }
  return 0;
}

/** How many rows hold each value of a dimension, unless it has too many values to be rounded. */
function countValues({ points }: Sample, counts: Float64Array, i: number) {
  const found = new Map<number, number>();
  for (let p = 0; p < points.length && found.size <= MAX_VALUES; p++) {
    found.set(points[p][i], (found.get(points[p][i]) ?? 0) + counts[p]);
  }
  const repeats = found.size <= MAX_VALUES && sum(counts) >= MIN_COPIES * found.size;
  return repeats && found.size > 1 ? found : undefined;
}

/** A value's cell reaches halfway to the next. The usual step is a short one between common values. */
function cellsAmong(found: Map<number, number>): Cell {
  const sorted = [...found].sort(([a], [b]) => a - b);
  const gaps = sorted.slice(1).map(([value], at) => value - sorted[at][0]);
  const step = lowerQuartile(
    gaps,
    gaps.map((_, at) => Math.min(sorted[at][1], sorted[at + 1][1])),
  );
  const nearest = (at: number) => Math.min(gaps[at - 1] ?? Infinity, gaps[at] ?? Infinity);
  const widths = new Map(
    sorted.map(([value], at) => [value, Math.min(Math.max(step, nearest(at)), MAX_STEPS * step)]),
  );
  return (value) => widths.get(value) as number;
}

/**
 * The cells of the dimensions that repeat their values. Two values make no grid, so such dimensions
 * count only if they vary apart from each other, as the one-hot values of one column do not.
 */
function cellsOfGrid(sample: Sample, counts: Float64Array): (Cell | undefined)[] {
  const found = indices(sample.points[0].length).map((i) => countValues(sample, counts, i));
  const binary = indices(found.length).filter((i) => found[i]?.size === 2);
  const patterns = new Set(sample.points.map((point) => binary.map((i) => point[i]).join()));
  const least = patterns.size > binary.length + 1 ? 2 : 3;
  return found.map((values) => (values && values.size >= least ? cellsAmong(values) : undefined));
}

/**
 * PCA and normalizing leave a grid's points repeated, but no longer along the axes. The cell of such a
 * point reaches to the nearest other one, though in no dimension past the standard deviation.
 */
async function cellsOfPoints(sample: Sample, counts: Float64Array, divergence: Divergence) {
  const { points } = sample;
  const isFew = points.length <= Math.max(FIRST_LIMIT, points[0].length + 1);
  if (isFew || sum(counts) < MIN_COPIES * points.length) return [];
  const { runnersUp } = await withLocalPoints(sample, divergence, (local) =>
    local.twoNearest(points),
  );
  const gaps = points.map((x, p) => Math.sqrt(squaredEuclidean.distance(x, points[runnersUp[p]])));
  const most = MAX_STEPS * lowerQuartile(gaps, counts);
  return Array.from(
    weightedVariances(points, counts),
    (variance): Cell =>
      (_, p) =>
        2 * Math.min(gaps[p], most, Math.sqrt(variance)),
  );
}

/** The sample as it might have been before rounding, or undefined if its values do not repeat. */
export async function unround(
  sample: Sample,
  { divergence, options }: Pick<Search, 'divergence' | 'options'>,
): Promise<Sample | undefined> {
  const { points, weights, counts = weights } = sample;
  const cells =
    divergence.normalize || options.pca
      ? await cellsOfPoints(sample, counts, divergence)
      : cellsOfGrid(sample, counts);
  if (!cells.some(Boolean)) return undefined;

  const { min = -Infinity, max = Infinity } = divergence.domain ?? {};
  const random = createRandom(deriveSeed(options.seed, UNROUNDING));
  function spread(value: number, i: number, p: number): number {
    const half = (cells[i]?.(value, p) ?? 0) / 2;
    const [low, high] = [Math.max(min, value - half), Math.min(max, value + half)];
    return low + (high - low) * (random() || 0.5);
  }

  const share = Math.min(1, POINTS / sum(counts));
  const copies = points.flatMap((point, p) => {
    const count = Math.max(1, Math.round(share * counts[p]));
    return indices(count).map(() => ({
      point: point.map((value, i) => spread(value, i, p)),
      weight: weights[p] / count,
    }));
  });
  if (divergence.normalize) for (const { point } of copies) normalize(point, divergence.normalize);
  copies.sort((a, b) => lexicographic(a.point, b.point));
  return {
    points: copies.map(({ point }) => point),
    weights: Float64Array.from(copies, ({ weight }) => weight),
  };
}
