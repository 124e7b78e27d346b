export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** As `values.sort()` where none is NaN. V8 sorts integers twice as fast, and a double's bits order as its size does. */
export function sortDoubles(values: Float64Array): Float64Array {
  const bits = new BigInt64Array(values.buffer, values.byteOffset, values.length).sort();
  let negatives = 0;
  while (negatives < bits.length && (values[negatives] < 0 || bits[negatives] < 0n)) negatives++;
  values.subarray(0, negatives).reverse();
  return values;
}

/** The middle one of the values above 0, which a few wild ones do not sway. It is 0 if there are none. */
export function typical(values: Float64Array): number {
  const positive = sortDoubles(values.filter((value) => value > 0));
  return positive[positive.length >> 1] ?? 0;
}

/** How many of the values, which are in ascending order, are not above `limit`. */
export function countUpTo(sorted: Float64Array, limit: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}

// Plain loops: `Array.from` and a typed array's `map` take ten times as long, which a small fit feels.
export function indices(count: number): number[] {
  const all = new Array<number>(count);
  for (let i = 0; i < count; i++) all[i] = i;
  return all;
}

/** The points laid end to end. */
export function concatenate(points: readonly Float64Array[]): Float64Array {
  const values = new Float64Array(sum(points.map(({ length }) => length)));
  for (let p = 0, at = 0; p < points.length; at += points[p++].length) values.set(points[p], at);
  return values;
}

export function products(a: Float64Array, b: Float64Array): Float64Array {
  const all = new Float64Array(a.length);
  for (let i = 0; i < all.length; i++) all[i] = a[i] * b[i];
  return all;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Whether two points are less than `radius` apart. It stops early where they are far. */
export function isWithin(a: Float64Array, b: Float64Array, radius: number): boolean {
  let left = radius * radius;
  for (let i = 0; i < a.length && left > 0; i++) left -= (a[i] - b[i]) ** 2;
  return left > 0;
}

/** The point a share of the way from one to another. */
export function between(from: Float64Array, to: Float64Array, share: number): Float64Array {
  const point = new Float64Array(from.length);
  for (let i = 0; i < point.length; i++) point[i] = from[i] + share * (to[i] - from[i]);
  return point;
}

export function weightedMean(points: readonly Float64Array[], weights: Float64Array): Float64Array {
  const total = sum(weights);
  const mean = new Float64Array(points[0].length);
  points.forEach((point, j) => {
    const share = weights[j] / total;
    if (share > 0) for (let i = 0; i < mean.length; i++) mean[i] += share * point[i];
  });
  return mean;
}

/** The population variance of each dimension. */
export function weightedVariances(points: readonly Float64Array[], weights: Float64Array) {
  const mean = weightedMean(points, weights);
  const squares = points.map((point) => point.map((value, i) => (value - mean[i]) ** 2));
  return weightedMean(squares, weights);
}

/** Scales a point in place to a sum or a length of 1. False, and no change, if it is all zeros. */
export function normalize(point: Float64Array, to: 'sum' | 'length'): boolean {
  let size = 0;
  if (to === 'sum') for (let i = 0; i < point.length; i++) size += point[i];
  else size = Math.sqrt(dot(point, point));
  if (size === 0) return false;
  for (let i = 0; i < point.length; i++) point[i] /= size;
  return true;
}

export const toPoints = (lists: readonly ArrayLike<number>[]): Float64Array[] =>
  lists.map((values) => new Float64Array(values));

/** Views of the points that lie end to end in `values`. */
export const unpack = (values: Float64Array, width: number): Float64Array[] =>
  indices(values.length / width).map((p) => values.subarray(p * width, (p + 1) * width));

/** Copies points end to end into `values`, and returns views of them there. */
export function packInto(
  values: Float64Array,
  points: readonly ArrayLike<number>[],
): Float64Array[] {
  const width = points[0].length;
  for (let p = 0; p < points.length; p++) values.set(points[p], p * width);
  return unpack(values.subarray(0, points.length * width), width);
}

/** Zeros in memory that a message hands to another thread without a copy. */
export const sharedDoubles = (count: number): Float64Array =>
  new Float64Array(new SharedArrayBuffer(8 * count));

export const sharedIntegers = (count: number): Int32Array =>
  new Int32Array(new SharedArrayBuffer(4 * count));
