import { indices } from '../math/vectors.js';
import type { Cut } from './condition.js';

/** Each cluster's range of one column. If no two overlap, their rules are exact bands. */
export class Bands {
  readonly #lows: Float64Array;
  readonly #highs: Float64Array;
  readonly #withNull = new Set<number>();

  constructor(k: number) {
    this.#lows = new Float64Array(k).fill(Infinity);
    this.#highs = new Float64Array(k).fill(-Infinity);
  }

  add(cluster: number, value: number): void {
    if (Number.isNaN(value)) this.#withNull.add(cluster);
    if (!Number.isFinite(value)) return;
    this.#lows[cluster] = Math.min(this.#lows[cluster], value);
    this.#highs[cluster] = Math.max(this.#highs[cluster], value);
  }

  /** By cluster. It is empty if the ranges overlap. */
  rules(): Map<number, Cut[]> {
    const [lows, highs] = [this.#lows, this.#highs];
    const order = indices(lows.length)
      .filter((j) => lows[j] <= highs[j])
      .sort((a, b) => lows[a] - lows[b]);
    const gaps = order
      .slice(1)
      .map((j, at) => ({ low: highs[order[at]], high: lows[j], value: lows[j] }));
    if (gaps.length === 0 || gaps.some(({ low, high }) => low >= high)) return new Map();
    const cutsOf = (j: number, at: number) =>
      [gaps[at - 1], gaps[at]].flatMap((gap, side) =>
        gap ? { ...gap, column: 0, isAtLeast: side === 0, takesNull: this.#withNull.has(j) } : [],
      );
    return new Map(order.map((j, at) => [j, cutsOf(j, at)]));
  }
}
