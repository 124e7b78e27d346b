// Each point's nearest few centres, and its probability of belonging to each.

import { AllProducts, difference } from '../kernel/all-products.js';
import { dot } from '../math/vectors.js';
import type { Scorer } from '../sparse/scorer.js';
import type { SparseRows } from '../sparse/sparse-rows.js';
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
const NO_ODDS = -40;
const FEW_RANKS = 16;

const norm = (x: Float64Array) => Math.sqrt(dot(x, x));

/** The greatest of the least values, of which `least` has room for as many as are wanted. */
function nthLeast(values: Float64Array, least: Float64Array): number {
  const last = least.length - 1;
  if (last >= FEW_RANKS) return values.toSorted()[last];
  let nth = Infinity;
  for (let at = 0; at <= last; at++) least[at] = nth;
  for (let j = 0; j < values.length; j++) {
    const value = values[j];
    if (value >= nth) continue;
    let at = last;
    for (; at > 0 && least[at - 1] > value; at--) least[at] = least[at - 1];
    least[at] = value;
    nth = least[last];
  }
  return nth;
}

/** e to the power of each multiple of −1 / STEPS, down to NO_ODDS. */
const STEPS = 64;
const POWERS = new Float64Array(1 - NO_ODDS * STEPS).map((_, n) => Math.exp(-n / STEPS));

/** `Math.exp` from NO_ODDS to 0, in about half of its time: a table's entry, and Taylor's series for the rest. */
function exp(power: number): number {
  const n = (-power * STEPS) | 0;
  const x = power + n / STEPS;
  const tail = 1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720)));
  return POWERS[n] * (1 + x * (1 + x * (1 / 2 + x * tail)));
}

function sumOfOdds(costs: Float64Array, least: number, beta: number): number {
  let sum = 0;
  for (let j = 0; j < costs.length; j++) {
    const power = beta * (least - costs[j]);
    if (power > NO_ODDS) sum += power > 0 ? Math.exp(power) : exp(power);
  }
  return sum;
}

// The loops over all centres are functions of typed arrays alone, which V8 compiles to far tighter code.

function addInto(to: Float64Array, a: Float64Array, b: Float64Array): void {
  for (let j = 0; j < to.length; j++) to[j] = a[j] + b[j];
}

function indicesUpTo(values: Float64Array, cutoff: number): number[] {
  const found: number[] = [];
  for (let j = 0; j < values.length; j++) if (!(values[j] > cutoff)) found.push(j);
  return found;
}

/** What the distances to all centres are worked out from, besides the point. */
interface Expansion {
  readonly heights: Float64Array;
  readonly slopeNorms: Float64Array;
  readonly noise: number;
  readonly doubt: number;
}

/** Writes base + height − product for each centre, or NaN where too few digits are left. True if any is NaN. */
function writeDistances(
  to: Float64Array,
  { heights, slopeNorms, noise, doubt }: Expansion,
  products: Float64Array,
  base: number,
  reach: number,
): boolean {
  let isDoubted = false;
  for (let j = 0; j < to.length; j++) {
    to[j] = base + heights[j] - products[j];
    if (to[j] > doubt * (base + heights[j] + reach * slopeNorms[j] + noise)) continue;
    to[j] = Number.NaN;
    isDoubted = true;
  }
  return isDoubted;
}

/** For a fixed m, D(x, c) = D(x, m) + D(m, c) − ⟨x − m, ∇φ(c) − ∇φ(m)⟩. Here m is the first centre. */
function createMeasurer({ centers, divergence }: ModelParts) {
  const [anchor] = centers;
  const { quadratic } = divergence;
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
  const noise = quadratic ? 0 : norm(anchor) * (1 + norm(anchorSlope));
  const expansion = { heights, slopeNorms, noise, doubt };
  const distances = new Float64Array(centers.length);

  return (points: readonly Float64Array[], visit: (p: number, distances: Float64Array) => void) =>
    products.forEach(points, anchor, (p, dots, shifted) => {
      const square = dot(shifted, shifted);
      const base = quadratic ? quadratic * square : divergence.distance(points[p], anchor);
      if (writeDistances(distances, expansion, dots, base, Math.sqrt(square))) {
        distances.forEach((distance, j) => {
          if (Number.isNaN(distance)) distances[j] = divergence.distance(points[p], centers[j]);
        });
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
  const [priced, least] = [new Float64Array(k), new Float64Array(count)];
  const costs = divergence.reported ? new Float64Array(k) : priced;
  const dearest = prices.reduce((most, price) => Math.max(most, Math.abs(price)), 0);

  /** Measures anew each centre that could be among the nearest, and sorts those. */
  function nearest(x: Float64Array, distances: Float64Array): number[] {
    addInto(priced, distances, prices);
    const nth = nthLeast(priced, least);
    const clusters = indicesUpTo(priced, nth + 4 * TOLERANCE * (Math.abs(nth) + dearest));
    for (const j of clusters) {
      distances[j] = divergence.distance(x, centers[j]);
      priced[j] = distances[j] + prices[j];
    }
    clusters.sort((a, b) => priced[a] - priced[b] || a - b);
    return clusters.length > count ? clusters.slice(0, count) : clusters;
  }

  function rank(x: Float64Array, distances: Float64Array): Ranks {
    const clusters = nearest(x, distances);
    if (costs !== priced) {
      for (let j = 0; j < k; j++) costs[j] = priced[j] > 0 ? reported(priced[j]) : priced[j];
    }
    const lowest = costs[clusters[0]];
    const allOdds = sumOfOdds(costs, lowest, beta);
    return {
      clusters,
      distances: clusters.map((j) => reported(distances[j])),
      probabilities: clusters.map((j) => Math.exp(beta * (lowest - costs[j])) / allOdds),
    };
  }

  return (points) => {
    const ranks: Ranks[] = [];
    measure(points, (p, distances) => ranks.push(rank(points[p], distances)));
    return ranks;
  };
}

/** The same for sparse rows, whose scores differ from their distances by a constant. A skipped row has none. */
export function rankSparseRows(scorer: Scorer, rows: SparseRows, top: number, beta: number) {
  const ranks = Array.from(rows.weights, (): Ranks | undefined => undefined);
  let least: Float64Array | undefined;
  scorer.forEachRow(rows, (r, scores, error) => {
    if (Number.isNaN(rows.weights[r])) return;
    least ??= new Float64Array(Math.min(top, scores.length));
    const cutoff = nthLeast(scores, least) + error;
    const near = indicesUpTo(scores, cutoff);
    const measured = near.map((j) => scorer.distance(rows, r, j));
    const constant = measured[0] - scores[near[0]];
    for (let j = 0; j < scores.length; j++) scores[j] += constant;
    for (const [at, j] of near.entries()) scores[j] = measured[at];
    const clusters = near.sort((a, b) => scores[a] - scores[b] || a - b).slice(0, top);
    const distances = clusters.map((j) => scores[j]);
    const allOdds = sumOfOdds(scores, distances[0], beta);
    const probabilities = distances.map(
      (distance) => Math.exp(beta * (distances[0] - distance)) / allOdds,
    );
    ranks[r] = { clusters, distances, probabilities };
  });
  return ranks;
}
