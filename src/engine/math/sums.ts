/**
 * Compensated sums (Knuth's two-sum), each a high and a low f64. With about 106 bits, they round to
 * the same f64 in any order. The layout is the kernel's: two highs, two lows, and so on.
 */
export type Sums = Float64Array;

export const sumsLength = (count: number): number => 4 * Math.ceil(count / 2);
export const createSums = (count: number): Sums => new Float64Array(sumsLength(count));

const highAt = (index: number) => 2 * index - (index & 1);

export function addTo(sums: Sums, index: number, value: number): void {
  const at = highAt(index);
  const high = sums[at];
  const next = high + value;
  const taken = next - high;
  sums[at] = next;
  sums[at + 2] += high - (next - taken) + (value - taken);
}

export function sumAt(sums: Sums, index: number): number {
  const at = highAt(index);
  return sums[at] + sums[at + 2];
}

export function totals(sums: Sums, count: number): Float64Array {
  return new Float64Array(count).map((_, index) => sumAt(sums, index));
}

function addAll(to: Sums, part: Sums): void {
  for (let at = 0; at < part.length; at += at & 1 ? 3 : 1) {
    const high = to[at];
    const value = part[at];
    const next = high + value;
    const taken = next - high;
    to[at] = next;
    to[at + 2] += high - (next - taken) + (value - taken) + part[at + 2];
  }
}

/** Adds the other parts to the first, and returns it. */
export function mergeSums([merged, ...parts]: readonly Sums[]): Sums {
  for (const part of parts) addAll(merged, part);
  return merged;
}
