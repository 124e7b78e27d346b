// Each point's nearest few centres, and its probability of belonging to each.
import { AllProducts, difference } from '../kernel/all-products.js';
import { dot } from '../math/vectors.js';
import type { ModelParts } from './labelling.js';

export interface Ranks {
  /** From the nearest on. */
  readonly clusters: number[];
  /** As a user is shown them. */
  readonly distances: number[];
  readonly probabilities: number[];
}

/** A distance is measured by the direct formula if its error could pass this share of it. */
const TOLERANCE = 1e-8;
/** Odds whose logarithm is below this add nothing to a sum that holds a 1. */
const NO_ODDS = -50;
const FEW_RANKS = 16;

const norm = (x: Float64Array) => Math.sqrt(dot(x, x));

/** The greatest of the `count` least values. */
function nthLeast(values: Float64Array, count: number): number {
  if (count > FEW_RANKS) return values.toSorted()[count - 1];
  const least: number[] = new Array(count).fill(Infinity);
  for (let j = 0; j < values.length; j++) {
    let at = count - 1;
    if (values[j] >= least[at]) continue;
    for (; at > 0 && least[at - 1] > values[j]; at--) least[at] = least[at - 1];
    least[at] = values[j];
  }
  return least[count - 1];
}

/** For a fixed m, D(x, c) = D(x, m) + D(m, c) − ⟨x − m, ∇φ(c) − ∇φ(m)⟩. Here m is the first centre. */
function createMeasurer({ centers, divergence }: ModelParts) {
  const [anchor] = centers;
  const anchorSlope = divergence.gradient(anchor);
  const heights = Float64Array.from(centers, (center) => divergence.distance(anchor, center));
  const slopeNorms = new Float64Array(centers.length);
  const products = new AllProducts(centers.length, anchor.length, (j) => {
    const slope = difference(divergence.gradient(centers[j]), anchorSlope);
    slopeNorms[j] = norm(slope);
    return slope;
  });
  const doubt = ((anchor.length + 64) * 2 * Number.EPSILON) / TOLERANCE;
  // A formula that is not a sum of squares cancels digits of its own.
  const noise = divergence.quadratic ? 0 : norm(anchor) * (1 + norm(anchorSlope));
  const distances = new Float64Array(centers.length);

  return (points: readonly Float64Array[], visit: (p: number, distances: Float64Array) => void) =>
    products.forEach(points, anchor, (p, dots, shifted) => {
      const [base, reach] = [divergence.distance(points[p], anchor), norm(shifted)];
      for (let j = 0; j < distances.length; j++) {
        const distance = base + heights[j] - dots[j];
        const isSure = distance > doubt * (base + heights[j] + reach * slopeNorms[j] + noise);
        distances[j] = isSure ? distance : divergence.distance(points[p], centers[j]);
      }
      visit(p, distances);
    });
}

export type Ranker = (points: readonly Float64Array[]) => Ranks[];

/** The ranks, and the distances that are given, come from the direct formula. */
export function createRanker(parts: ModelParts, top: number, beta: number): Ranker {
  const { centers, divergence, reported } = parts;
  const [k, count] = [centers.length, Math.min(top, centers.length)];
  const prices = parts.prices ?? new Float64Array(k);
  const measure = createMeasurer(parts);
  const bounds = new Float64Array(k);

  function rank(x: Float64Array, distances: Float64Array): Ranks {
    for (let j = 0; j < k; j++) bounds[j] = distances[j] * (1 + TOLERANCE) + prices[j];
    const cutoff = nthLeast(bounds, count);
    const candidates: number[] = [];
    for (let j = 0; j < k; j++) {
      if (distances[j] * (1 - TOLERANCE) + prices[j] > cutoff) continue;
      distances[j] = divergence.distance(x, centers[j]);
      candidates.push(j);
    }
    const priced = (j: number) => distances[j] + prices[j];
    const cost = (j: number) =>
      divergence.reported && priced(j) > 0 ? reported(priced(j)) : priced(j);
    const clusters = candidates.sort((a, b) => priced(a) - priced(b) || a - b).slice(0, count);
    const least = cost(clusters[0]);
    let allOdds = 0;
    for (let j = 0; j < k; j++) {
      const power = beta * (least - cost(j));
      if (power > NO_ODDS) allOdds += Math.exp(power);
    }
    return {
      clusters,
      distances: clusters.map((j) => reported(distances[j])),
      probabilities: clusters.map((j) => Math.exp(beta * (least - cost(j))) / allOdds),
    };
  }

  return (points) => {
    const ranks: Ranks[] = [];
    measure(points, (p, distances) => ranks.push(rank(points[p], distances)));
    return ranks;
  };
}
