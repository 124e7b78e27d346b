// Loops over rows that need no centres: loads, compensated sums, moments and hashes.

/** A row as f64: where it lies, or in `scratch` if it is stored as f32. */
export function rowAt(rows: usize, row: i32, width: i32, float32: bool, scratch: usize): usize {
  if (!float32) return rows + <usize>row * width * 8;
  const from = rows + <usize>row * width * 4;
  for (let i = 0; i < width; i += 2) {
    v128.store(scratch + i * 8, f64x2.promote_low_f32x4(v128.load64_zero(from + i * 4)));
  }
  return scratch;
}

/** Two values from `i` on, or the last value and a 0. */
export function pairAt(row: usize, i: i32, width: i32): v128 {
  return i + 1 < width ? v128.load(row + i * 8) : v128.load64_zero(row + i * 8);
}

/** Two values of a row as it is stored, in f64. */
export function storedPair<Value>(at: usize): v128 {
  return sizeof<Value>() === 8 ? v128.load(at) : f64x2.promote_low_f32x4(v128.load64_zero(at));
}

/** The four entries at these indices, of a table of 32-bit values. */
export function gather(table: usize, indices: v128): v128 {
  let found = v128.load32_zero(table + i32x4.extract_lane(indices, 0) * 4);
  found = v128.load32_lane(table + i32x4.extract_lane(indices, 1) * 4, found, 1);
  found = v128.load32_lane(table + i32x4.extract_lane(indices, 2) * 4, found, 2);
  return v128.load32_lane(table + i32x4.extract_lane(indices, 3) * 4, found, 3);
}

export function least(lanes: v128): f32 {
  const half = f32x4.pmin(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmin(half, i32x4.shuffle(half, half, 1, 0, 3, 2)), 0);
}

export function total(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

/**
 * Adds two values to two sums, each kept as a high and a low f64 (Knuth's two-sum). With about 106
 * bits, a sum rounds to the same f64 in any order, and taking a row out again leaves no trace.
 */
export function addPair(sum: usize, values: v128): void {
  const high = v128.load(sum);
  const next = f64x2.add(high, values);
  const taken = f64x2.sub(next, high);
  const lost = f64x2.add(f64x2.sub(high, f64x2.sub(next, taken)), f64x2.sub(values, taken));
  v128.store(sum, next);
  v128.store(sum, f64x2.add(v128.load(sum, 16), lost), 16);
}

export function addScaled(sums: usize, row: usize, width: i32, factor: f64): void {
  const factors = f64x2.splat(factor);
  const end = row + (width & ~1) * 8;
  if (row < end) {
    do {
      addPair(sums, f64x2.mul(v128.load(row), factors));
      sums += 32;
      row += 16;
    } while (row < end);
  }
  if (width & 1) addPair(sums, f64x2.mul(v128.load64_zero(row), factors));
}

/** Adds w(x − shift) and w(x − shift)² of each row to `moments`, a pair of each in turn. */
export function addMoments(
  rows: usize,
  count: i32,
  width: i32,
  float32: bool,
  scratch: usize,
  weights: usize,
  shift: usize,
  moments: usize,
): void {
  for (let r = 0; r < count; r++) {
    const row = rowAt(rows, r, width, float32, scratch);
    const weight = f64x2.splat(weights ? load<f64>(weights + r * 8) : 1);
    for (let i = 0; i < width; i += 2) {
      const gap = f64x2.sub(v128.load(row + i * 8), v128.load(shift + i * 8));
      const weighted = f64x2.mul(gap, weight);
      const at = moments + i * 16;
      v128.store(at, f64x2.add(v128.load(at), weighted));
      v128.store(at, f64x2.add(v128.load(at, 16), f64x2.mul(weighted, gap)), 16);
    }
  }
}

function mix(state: v128, values: v128): v128 {
  const product = i32x4.mul(v128.xor(state, values), i32x4.splat(0x2c1b3c6d));
  return v128.xor(product, i32x4.shr_u(product, 15));
}

/** The finalizer of SplitMix64. */
function scramble(value: u64): u64 {
  const first = (value ^ (value >> 30)) * (((<u64>0xbf58476d) << 32) | 0x1ce4e5b9);
  const second = (first ^ (first >> 27)) * (((<u64>0x94d049bb) << 32) | 0x133111eb);
  return second ^ (second >> 31);
}

function fold(hash: u64, state: v128): u64 {
  return scramble(scramble(hash + i64x2.extract_lane(state, 0)) + i64x2.extract_lane(state, 1));
}

/** Writes a 64-bit hash of each row's values to `hashes`. It is the same for f32 and f64 rows. */
export function hashRows(
  rows: usize,
  count: i32,
  width: i32,
  float32: bool,
  scratch: usize,
  hashes: usize,
): void {
  for (let r = 0; r < count; r++) {
    const row = rowAt(rows, r, width, float32, scratch);
    let even = i32x4(1, 2, 3, 4);
    let odd = i32x4(5, 6, 7, 8);
    let i = 0;
    for (; i + 2 < width; i += 4) {
      even = mix(even, v128.load(row + i * 8));
      odd = mix(odd, pairAt(row, i + 2, width));
    }
    if (i < width) even = mix(even, pairAt(row, i, width));
    store<u64>(hashes + r * 8, fold(fold(0, even), odd));
  }
}
