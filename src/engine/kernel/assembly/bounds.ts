// A wide row keeps a lower bound on the score of each centre but its own, or of each group of them
// where memory is short (Elkan, 2003; Ding et al., "Yinyang K-Means", 2015). They bound scores, not
// distances, because a divergence need have no triangle inequality.
//
// A bound is one byte: a number of steps above the row's base. 0 says nothing.
import { states } from './block';
import { FALLS, STEPS } from './falls';
import { groupOf, groups, hotGroups, hotPlaces, k, places } from './layout';

// A row's state: ‖row − origin‖, the most that its own centre scores, the steps in a score of 1,
// the base in those steps, and the bounds.
export const NORM: usize = 0;
export const UPPER: usize = 4;
const SCALE: usize = 8;
const BASE: usize = 12;
const BOUNDS: usize = 16;

/** The base is put this far under the row's own score, and moved when that has gone as far. */
const FOOT: f32 = 12;

export function stateOf(r: i32): usize {
  return states + <usize>r * (BOUNDS + groups);
}

/** The whole steps from the base up to a score, which may be far out of a byte's range. */
function stepsTo(state: usize, score: f32): f32 {
  return floor(score * load<f32>(state, SCALE)) - load<f32>(state, BASE);
}

/** Adding 1.5 × 2²³ leaves a whole number in the low bits, faster than a conversion. */
function toIntegers(steps: v128): v128 {
  const magic = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(f32x4.pmax(steps, f32x4.splat(0)), magic), magic);
}

function toBytes(steps: f32): v128 {
  const words = toIntegers(f32x4.splat(steps));
  const halves = i16x8.narrow_i32x4_s(words, words);
  return i8x16.narrow_i16x8_u(halves, halves);
}

/** Gives a row's bounds steps of another size. */
function rescale(state: usize, scale: f32): void {
  const ratio = scale / load<f32>(state, SCALE);
  store<f32>(state, scale, SCALE);
  store<f32>(state, floor(load<f32>(state, BASE) * ratio), BASE);
  const doublings = (reinterpret<i32>(ratio) >> 23) - 127;
  for (let at = state; at < state + groups; at += 16) {
    let bounds = v128.load(at, BOUNDS);
    for (let n = min(doublings, 8); n > 0; n--) bounds = i8x16.add_sat_u(bounds, bounds);
    for (let n = max(doublings, -8); n < 0; n++) bounds = i8x16.shr_u(bounds, 1);
    v128.store(at, bounds, BOUNDS);
  }
}

/** Lowers a row's bounds by the `falls`, and tells whether all are still above its UPPER. */
export function loosen(state: usize, falls: usize): bool {
  if (load<f32>(falls, STEPS) !== load<f32>(state, SCALE)) rescale(state, load<f32>(falls, STEPS));
  const end = state + groups;
  let at = state;
  let hot = hotGroups;
  let lowest = i8x16.splat(-1);
  do {
    const fallen = i8x16.sub_sat_u(v128.load(at, BOUNDS), v128.load(falls, FALLS));
    const bounds = v128.or(fallen, v128.load(hot));
    v128.store(at, bounds, BOUNDS);
    lowest = i8x16.min_u(lowest, bounds);
    falls += 16;
    hot += 16;
    at += 16;
  } while (at < end);
  return i8x16.all_true(i8x16.sub_sat_u(lowest, toBytes(stepsTo(state, load<f32>(state, UPPER)))));
}

/** Moves the base after the row's own score, so that a byte keeps its range. */
export function follow(state: usize, score: f32): void {
  const rise = stepsTo(state, score) - FOOT;
  if (abs(rise) < FOOT) return;
  const base = floor(score * load<f32>(state, SCALE)) - FOOT;
  const gain = toBytes(load<f32>(state, BASE) - base);
  const loss = toBytes(base - load<f32>(state, BASE));
  store<f32>(state, base, BASE);
  for (let at = state; at < state + groups; at += 16) {
    const bounds = v128.load(at, BOUNDS);
    const raised = i8x16.add_sat_u(bounds, v128.andnot(gain, i8x16.eq(bounds, i8x16.splat(0))));
    v128.store(at, i8x16.sub_sat_u(raised, loss), BOUNDS);
  }
}

/** A bit for each of up to 64 bounds that is at most `limit`. */
function openAmong(at: usize, end: usize, limit: v128): u64 {
  let open: u64 = 0;
  let shift: u64 = 0;
  do {
    const bounds = v128.load(at, BOUNDS);
    open |= (<u64>(<u32>i8x16.bitmask(i8x16.eq(i8x16.min_u(bounds, limit), bounds)))) << shift;
    shift += 16;
    at += 16;
  } while (at < end);
  return open;
}

/**
 * Lists in `rivals` the centres that may score UPPER or less, but for the hot and the row's own,
 * and drops their bounds. Returns how many, or −1 if their groups are over `most`.
 */
export function listRivals(state: usize, own: i32, most: i32, rivals: usize): i32 {
  const limit = toBytes(stepsTo(state, load<f32>(state, UPPER)));
  const stride = groups;
  const centers = k;
  const hot = hotPlaces;
  let to = rivals;
  let start = 0;
  do {
    let open = openAmong(state + start, state + min(start + 64, stride), limit);
    most -= <i32>popcnt(open);
    if (most < 0) return -1;
    for (; open; open &= open - 1) {
      let j = start + <i32>ctz(open);
      store<u8>(state + j, 255, BOUNDS);
      do {
        store<i32>(to, j);
        to += (<i32>(j !== own) & (load<i32>(hot + j * 4) >>> 31)) << 2;
        j += stride;
      } while (j < centers);
    }
    start += 64;
  } while (start < stride);
  return <i32>(to - rivals) >> 2;
}

function stepsAt(scores: usize, scale: v128, base: v128): v128 {
  return toIntegers(f32x4.sub(f32x4.floor(f32x4.mul(v128.load(scores), scale)), base));
}

/** Takes the scores of the first `size` rivals into the bounds, and uses them up. */
export function noteRivals(state: usize, rivals: usize, scores: usize, size: i32): void {
  const scale = v128.load32_splat(state, SCALE);
  const base = v128.load32_splat(state, BASE);
  const end = scores + size * 4;
  let at = scores;
  do {
    v128.store(at, stepsAt(at, scale, base));
    at += 16;
  } while (at < end);
  const table = groupOf;
  let rival = rivals;
  do {
    const bound = state + load<i32>(table + load<i32>(rival) * 4);
    store<u8>(bound, min(load<i32>(scores), <i32>load<u8>(bound, BOUNDS)), BOUNDS);
    rival += 4;
    scores += 4;
  } while (scores < end);
}

function eightAt(scores: usize, scale: v128, base: v128): v128 {
  return i16x8.narrow_i32x4_s(stepsAt(scores, scale, base), stepsAt(scores + 16, scale, base));
}

/** Sets a row's bounds afresh, from its `own` score and those of all other centres. */
export function noteAll(state: usize, falls: usize, own: f32, scores: usize): void {
  const foot = floor(own * load<f32>(falls, STEPS)) - FOOT;
  store<f32>(state, load<f32>(falls, STEPS), SCALE);
  store<f32>(state, foot, BASE);
  const scale = v128.load32_splat(falls, STEPS);
  const base = f32x4.splat(foot);
  const end = state + groups;
  const scoresEnd = scores + places * 4;
  let others = i8x16.splat(-1);
  do {
    let at = state;
    do {
      const bounds = i8x16.narrow_i16x8_u(
        eightAt(scores, scale, base),
        eightAt(scores + 32, scale, base),
      );
      v128.store(at, i8x16.min_u(bounds, v128.or(v128.load(at, BOUNDS), others)), BOUNDS);
      scores += 64;
      at += 16;
    } while (at < end && scores < scoresEnd);
    others = i8x16.splat(0);
  } while (scores < scoresEnd);
}
