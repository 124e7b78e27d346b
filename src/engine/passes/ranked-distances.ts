// The distances of all rows, in little memory and whatever their order: the largest exactly, and
// the rest as counts in a histogram of their leading bits.
import { summarize } from '../../model/baseline.js';
import type { Block } from '../kernel/block.js';

const EXACT = 2 ** 12;
/** Each power of two has this many bits of buckets, so a bucket is 1 part in 16,384 wide. */
const BUCKET_BITS = 14;
/** The first word of a double holds its exponent, and then 20 bits of its fraction. */
const DROPPED_BITS = 20 - BUCKET_BITS;

const bits = new DataView(new ArrayBuffer(8));

export interface Distances {
  /** The `EXACT` largest, or all if there are fewer, in ascending order. */
  readonly largest: Float64Array;
  /** The rest: for each exponent that occurs, the count in each bucket. */
  readonly histogram: (Float64Array | undefined)[];
}

function addToHistogram(histogram: Distances['histogram'], distance: number): void {
  bits.setFloat64(0, distance);
  const bucket = (bits.getUint32(0) & 0x7fffffff) >>> DROPPED_BITS;
  const exponent = bucket >>> BUCKET_BITS;
  histogram[exponent] ??= new Float64Array(2 ** BUCKET_BITS);
  histogram[exponent][bucket & (2 ** BUCKET_BITS - 1)]++;
}

function upperEdge(exponent: number, bucket: number): number {
  if (exponent === 0 && bucket === 0) return 0;
  bits.setUint32(0, ((exponent << BUCKET_BITS) + bucket + 1) << DROPPED_BITS);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

/** Sorts the values, returns the largest, and moves the others to the histogram. */
function keepLargest(values: Float64Array, histogram: Distances['histogram']): Float64Array {
  const excess = Math.max(0, values.length - EXACT);
  values.sort();
  for (let i = 0; i < excess; i++) addToHistogram(histogram, values[i]);
  return values.slice(excess);
}

/** Collects one thread's distances. Rows of weight 0 are left out. */
export function collectDistances() {
  const histogram: Distances['histogram'] = [];
  const candidates = new Float64Array(2 * EXACT);
  let count = 0;
  let least = -1;
  return {
    add(block: Block, nearest: Float64Array): void {
      for (let r = 0; r < block.count; r++) {
        if (block.weight(r) === 0) continue;
        if (nearest[r] <= least) addToHistogram(histogram, nearest[r]);
        else candidates[count++] = nearest[r];
        if (count < candidates.length) continue;
        candidates.set(keepLargest(candidates, histogram));
        count = EXACT;
        least = candidates[0];
      }
    },
    finish: (): Distances => ({
      largest: keepLargest(candidates.subarray(0, count), histogram),
      histogram,
    }),
  };
}

export function summarizeDistances(parts: Distances[]): string {
  const histogram: Distances['histogram'] = [];
  const candidates = new Float64Array(parts.reduce((n, part) => n + part.largest.length, 0));
  let filled = 0;
  for (const part of parts) {
    candidates.set(part.largest, filled);
    filled += part.largest.length;
    part.histogram.forEach((counts, exponent) => {
      const merged = histogram[exponent];
      if (!merged || !counts) histogram[exponent] ??= counts;
      else for (let bucket = 0; bucket < counts.length; bucket++) merged[bucket] += counts[bucket];
    });
  }
  const largest = keepLargest(candidates, histogram);
  const distances = Array.from(largest).reverse();
  const counts = distances.map(() => 1);
  for (let exponent = histogram.length - 1; exponent >= 0; exponent--) {
    const buckets = histogram[exponent] ?? [];
    for (let bucket = buckets.length - 1; bucket >= 0; bucket--) {
      if (buckets[bucket] === 0) continue;
      distances.push(Math.min(upperEdge(exponent, bucket), largest[0]));
      counts.push(buckets[bucket]);
    }
  }
  return summarize(distances, counts);
}
