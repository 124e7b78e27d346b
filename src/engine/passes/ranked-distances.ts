// The distances of all rows, in little memory and whatever their order: the largest exactly, and
// the rest as counts in a histogram of their leading bits.
import { summarize } from '../../model/baseline.js';
import { concatenate, sortDoubles, sum } from '../math/vectors.js';

const EXACT = 2 ** 12;
/** Each power of two has this many bits of buckets, so a bucket is 1 part in 16,384 wide. */
const BUCKET_BITS = 14;
const BUCKETS = 2 ** BUCKET_BITS;
/** The high word of a double holds its exponent, and then 20 bits of its fraction. */
const DROPPED_BITS = 20 - BUCKET_BITS;

/** For each exponent that occurs, the count in each bucket. */
type Histogram = (Float64Array | undefined)[];

export interface Distances {
  readonly rows: number;
  /** The `EXACT` largest, or all if there are fewer, in ascending order. */
  readonly largest: Float64Array;
  readonly histogram: Histogram;
}

const wordsOf = ({ buffer, byteOffset, length }: Float64Array) =>
  new Uint32Array(buffer, byteOffset, 2 * length);

/** A full list, in which V8 finds an exponent sooner than in a sparse one. */
const createHistogram = (): Histogram => new Array(2 ** 11).fill(undefined);

function addToHistogram(histogram: Histogram, highWord: number): void {
  const bucket = (highWord & 0x7fffffff) >>> DROPPED_BITS;
  const exponent = bucket >>> BUCKET_BITS;
  histogram[exponent] ??= new Float64Array(BUCKETS);
  histogram[exponent][bucket & (BUCKETS - 1)]++;
}

function upperEdge(exponent: number, bucket: number): number {
  if (exponent === 0 && bucket === 0) return 0;
  const highWord = (exponent * BUCKETS + bucket + 1) << DROPPED_BITS;
  return new Float64Array(Uint32Array.of(0, highWord).buffer)[0];
}

/** Sorts the values, returns the largest, and moves the others to the histogram. */
function keepLargest(values: Float64Array, histogram: Histogram): Float64Array {
  const excess = Math.max(0, values.length - EXACT);
  const words = wordsOf(sortDoubles(values));
  for (let i = 0; i < excess; i++) addToHistogram(histogram, words[2 * i + 1]);
  return values.slice(excess);
}

/** Collects one thread's distances. Rows of weight 0 are left out. */
export function collectDistances() {
  const histogram = createHistogram();
  const candidates = new Float64Array(2 * EXACT);
  let rows = 0;
  let count = 0;
  let least = -1;

  /** Takes rows until the candidates are full, and returns the first row that is left. */
  function take(distances: Float64Array, weights: Float64Array | undefined, from: number): number {
    const words = wordsOf(distances);
    let r = from;
    for (; r < distances.length && count < candidates.length; r++) {
      if (weights && weights[r] === 0) continue;
      rows++;
      if (distances[r] > least) candidates[count++] = distances[r];
      else addToHistogram(histogram, words[2 * r + 1]);
    }
    return r;
  }

  return {
    add(distances: Float64Array, weights?: Float64Array): void {
      for (let r = take(distances, weights, 0); r < distances.length; ) {
        candidates.set(keepLargest(candidates, histogram));
        count = EXACT;
        least = candidates[0];
        r = take(distances, weights, r);
      }
    },
    finish: (): Distances => ({
      rows,
      largest: keepLargest(candidates.subarray(0, count), histogram),
      histogram,
    }),
  };
}

function addCounts(to: Float64Array, counts: Float64Array): void {
  for (let bucket = 0; bucket < BUCKETS; bucket++) to[bucket] += counts[bucket];
}

export function summarizeDistances(parts: Distances[]): string {
  const [{ histogram }, ...others] = parts;
  for (const part of others) {
    part.histogram.forEach((counts, exponent) => {
      const merged = histogram[exponent];
      if (merged && counts) addCounts(merged, counts);
      else histogram[exponent] ??= counts;
    });
  }
  const largest = keepLargest(concatenate(parts.map((part) => part.largest)), histogram);

  let [exponent, bucket, passed] = [histogram.length, 0, largest.length];
  function distanceAt(rank: number): number {
    if (rank < largest.length) return largest[largest.length - 1 - rank];
    while (passed <= rank) {
      if (bucket === 0) {
        exponent = histogram.findLastIndex((counts, at) => counts && at < exponent);
        bucket = BUCKETS;
      }
      passed += (histogram[exponent] as Float64Array)[--bucket];
    }
    return Math.min(upperEdge(exponent, bucket), largest[0]);
  }
  return summarize(sum(parts.map(({ rows }) => rows)), distanceAt);
}
