// Cuts sorted values into runs, at the least cost plus a penalty for each run. That is a shortest path, whose
// best last cut only ever moves on (Hirschberg and Larmore, "The Least Weight Subsequence Problem", 1987).
import type { Divergence } from '../../../divergences/divergence.js';

/** Distinct values in ascending order, each of a weight above 0. */
export interface Line {
  readonly values: Float64Array;
  readonly weights: Float64Array;
}

type Distance = (x: number, center: number) => number;

export interface Solution {
  /** Where each cluster starts, and then the end. */
  readonly cuts: ArrayLike<number>;
  readonly k: number;
  readonly cost: number;
  readonly penalty: number;
}

export function scalarDistance(divergence: Divergence): Distance {
  const [point, center] = [new Float64Array(1), new Float64Array(1)];
  const { quadratic } = divergence;
  if (quadratic) return (x, c) => quadratic * (x - c) * (x - c);
  return (x, c) => {
    point[0] = x;
    center[0] = c;
    return divergence.distance(point, center);
  };
}

export function meanOf({ values, weights }: Line, from: number, to: number): number {
  let [weight, total] = [0, 0];
  for (let i = from; i < to; i++) {
    weight += weights[i];
    total += weights[i] * (values[i] - values[from]);
  }
  return values[from] + total / weight;
}

export function costOf(line: Line, distance: Distance, from: number, to: number): number {
  const mean = meanOf(line, from, to);
  let cost = 0;
  for (let i = from; i < to; i++) cost += line.weights[i] * distance(line.values[i], mean);
  return cost;
}

/** What it costs to put each value in one cluster with the one before it. */
function joinCosts(line: Line, distance: Distance): Float64Array {
  const costs = new Float64Array(line.values.length);
  for (let i = 1; i < costs.length; i++) costs[i] = costOf(line, distance, i - 1, i + 1);
  return costs;
}

/** It holds the tables, so that each penalty tried needs no more memory. */
export class Cutter {
  readonly #distance: Distance;
  readonly #quadratic: number;
  readonly #joinCosts: Float64Array;
  /** Up to each place: the weight, the weighted sum, and the least cost less a term that no cut changes. */
  readonly #totals: Float64Array;
  /** The best last cut before each place. */
  readonly #previous: Int32Array;
  /** A queue of cuts, each with the place from which it is the best. */
  readonly #queue: Int32Array;
  readonly #bestFrom: Int32Array;
  /** The least and the greatest value of the part that is being cut. */
  readonly #range = new Float64Array(2);

  constructor(
    readonly line: Line,
    divergence: Divergence,
  ) {
    const places = line.values.length + 2;
    this.#distance = scalarDistance(divergence);
    this.#quadratic = divergence.quadratic ?? 0;
    this.#joinCosts = joinCosts(line, this.#distance);
    this.#totals = new Float64Array(3 * places);
    this.#previous = new Int32Array(places);
    this.#queue = new Int32Array(places);
    this.#bestFrom = new Int32Array(places);
  }

  cutAt(penalty: number): Solution {
    const { line } = this;
    const n = line.values.length;
    // Neighbours that cost more than the penalty to join are always cut. Each part is then summed from its
    // own first value, so that far values take no digits from the rest.
    for (let from = 0, to = 1; to <= n; to++) {
      if (to < n && this.#joinCosts[to] <= penalty) continue;
      this.#cutPart(from, to, penalty);
      from = to;
    }
    const cuts = [n];
    let cost = 0;
    for (let end = n; end > 0; end = this.#previous[end]) {
      cost += costOf(line, this.#distance, this.#previous[end], end);
      cuts.push(this.#previous[end]);
    }
    return { cuts: cuts.reverse(), k: cuts.length - 1, cost, penalty };
  }

  /** The least cost up to `end`, if the last run starts at `cut`. */
  #via(cut: number, end: number): number {
    const totals = this.#totals;
    const weight = totals[3 * end] - totals[3 * cut] || Number.MIN_VALUE;
    const sum = totals[3 * end + 1] - totals[3 * cut + 1];
    const spread = this.#quadratic
      ? this.#quadratic * sum * (sum / weight)
      : weight * this.#distance(this.#range[0] + sum / weight, this.#range[1]);
    return totals[3 * cut + 2] - (spread < Infinity ? spread : 0);
  }

  #beats(cut: number, earlier: number, end: number): boolean {
    return this.#via(cut, end) <= this.#via(earlier, end);
  }

  /** A later cut that beats an earlier one at some end beats it at all later ones. This finds the first. */
  #firstWin(cut: number, earlier: number, lost: number, won: number): number {
    for (let step = 1; won - lost > 1; ) {
      const end = Math.min(lost + step, (lost + won) >> 1);
      if (this.#beats(cut, earlier, end)) won = end;
      else {
        lost = end;
        step *= 2;
      }
    }
    return won;
  }

  #cutPart(from: number, to: number, penalty: number): void {
    const { values, weights } = this.line;
    const [totals, queue, bestFrom] = [this.#totals, this.#queue, this.#bestFrom];
    this.#range[0] = values[from];
    this.#range[1] = values[to - 1];
    totals.fill(0, 3 * from, 3 * from + 3);
    for (let i = from; i < to; i++) {
      totals[3 * i + 3] = totals[3 * i] + weights[i];
      totals[3 * i + 4] = totals[3 * i + 1] + weights[i] * (values[i] - values[from]);
    }
    queue[0] = bestFrom[0] = from;
    for (let i = from + 1, head = 0, tail = 0; i <= to; i++) {
      while (head < tail && bestFrom[head + 1] <= i) head++;
      this.#previous[i] = queue[head];
      totals[3 * i + 2] = this.#via(queue[head], i) + penalty;
      if (!this.#beats(i, queue[tail], to)) continue;
      let won = to;
      while (tail > head && this.#beats(i, queue[tail], bestFrom[tail])) won = bestFrom[tail--];
      if (won < to && !this.#beats(i, queue[tail], won)) won = to;
      bestFrom[tail + 1] = this.#firstWin(i, queue[tail], Math.max(i, bestFrom[tail]), won);
      queue[++tail] = i;
    }
  }
}
