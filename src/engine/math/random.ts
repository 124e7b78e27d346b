import { countUpTo } from './vectors.js';

/** Draws from [0, 1). */
export type Random = () => number;

/** The finalizer of MurmurHash3. */
export function mix(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

const GOLDEN = 0x9e3779b9;

/** A 32-bit seed for one use, so that no step's draws depend on how many another step made. */
export function deriveSeed(seed: number, ...path: number[]): number {
  const words = [Math.floor(seed / 2 ** 32), seed, ...path];
  return words.reduce((hash, word) => mix((hash + GOLDEN) ^ word), 0);
}

/** The draw that belongs to a row, given the two words of its hash. */
export function drawFor(seed: number, low: number, high: number): number {
  return (mix(low ^ mix(high + seed)) >>> 0) / 2 ** 32;
}

export function createRandom(seed: number): Random {
  let count = 0;
  return () => drawFor(seed, 0, Math.imul(++count, GOLDEN));
}

function runningTotals(masses: Float64Array): Float64Array {
  const totals = masses.slice();
  for (let i = 1; i < totals.length; i++) totals[i] += totals[i - 1];
  return totals;
}

/** Draws indices in proportion to their masses, or returns undefined if all are 0. */
export function weightedPicker(masses: Float64Array, random: Random): (() => number) | undefined {
  const cumulative = runningTotals(masses);
  const total = cumulative[cumulative.length - 1];
  if (!(total > 0)) return undefined;
  const borders = cumulative.subarray(0, -1);
  return () => countUpTo(borders, random() * total);
}
