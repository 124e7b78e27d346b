import type { Divergence } from '../../divergences/divergence.js';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { KMeansError } from '../../model/errors.js';

type Centers = readonly Float64Array[];

/**
 * The origin and units of the kernel's scores. For a Bregman divergence (Banerjee et al., 2005) and
 * any point m, D(x, c) = D(x, m) + D(m, c) − ⟨x − m, ∇φ(c) − ∇φ(m)⟩. The last two terms are the
 * score of c: a bias, and a product with a slope. With m amid the data, few digits cancel.
 */
export interface Frame {
  readonly origin: Float64Array;
  readonly originGradient: Float64Array;
  readonly rowUnit: number;
  readonly scoreUnit: number;
  /** How far rounding in the divergence's direct formula can move a score. */
  readonly noise: number;
  /** The squared distance that a score of 1 stands for, or 0 if scores are not such distances. */
  readonly squaredUnit: number;
}

function meanOf(points: Centers): Float64Array {
  const mean = new Float64Array(points[0].length);
  for (const point of points) for (let i = 0; i < mean.length; i++) mean[i] += point[i];
  return mean.map((sum) => sum / points.length);
}

/** The mean of the more central half, so that outlying centres cost the others no precision. */
function middleOf(centers: Centers): Float64Array {
  const mean = meanOf(centers);
  const central = centers
    .map((center) => ({ center, gap: squaredEuclidean.distance(center, mean) }))
    .sort((a, b) => a.gap - b.gap)
    .slice(0, Math.max(3, Math.ceil(centers.length / 2)));
  return meanOf(central.map(({ center }) => center));
}

const euclidean = (a: Float64Array, b: Float64Array) => Math.sqrt(squaredEuclidean.distance(a, b));

export function frameFor(divergence: Divergence, centers: Centers, prices?: Float64Array): Frame {
  const { quadratic } = divergence;
  const origin = middleOf(centers);
  const originGradient = divergence.gradient(origin);
  let radius = 0;
  let steepest = 0;
  let farthest = 0;
  for (const center of centers) {
    const gap = euclidean(center, origin);
    const slope = quadratic
      ? 2 * quadratic * gap
      : euclidean(divergence.gradient(center), originGradient);
    radius = Math.max(radius, gap);
    steepest = Math.max(steepest, slope);
    farthest = Math.max(farthest, divergence.distance(origin, center));
  }
  const range = radius * steepest + farthest + Math.max(0, ...(prices?.map(Math.abs) ?? []));
  if (!Number.isFinite(range)) {
    throw new KMeansError(
      `divergence '${divergence.name}' is not finite on these values: rescale them, or smooth more`,
    );
  }
  const scoreUnit = range > 1e-290 ? 1 / range : 1;
  const rowUnit = radius > 1e-145 ? 1 / radius : 1;
  const terms = origin.reduce((sum, value, i) => sum + Math.abs(value * originGradient[i]), 0);
  // A sum of squared differences cancels nothing, however far the rows lie from 0.
  const magnitude = quadratic ? 0 : (terms + Math.abs(divergence.phi(origin))) * scoreUnit;
  return {
    origin,
    originGradient,
    rowUnit,
    squaredUnit: quadratic ? rowUnit ** 2 / (quadratic * scoreUnit) : 0,
    scoreUnit,
    noise: Math.min(8 * Number.EPSILON * (origin.length + 4) * (1 + magnitude), 1e6),
  };
}
