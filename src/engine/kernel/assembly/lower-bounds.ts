// A wide row keeps an upper bound on its own centre's score, and a lower bound on that of every
// other centre (Elkan, "Using the Triangle Inequality to Accelerate k-Means", 2003). Where memory
// is short, a group of centres shares one (Ding et al., "Yinyang K-Means", 2015). A centre whose
// lower bound is over the upper bound is pruned. The papers bound distances; these bound scores,
// because a divergence need not obey the triangle inequality.
//
// A lower bound is one byte, a number of steps above the row's base, and 0 means no bound. Every
// change rounds it down, so it never exceeds the true score of a centre that it covers.
import { FIRST_GROUP, FIRST_MOVER, moverCount, moverRunsEnd, RUN_BYTES } from './big-movers';
import { states } from './block';
import { DECREMENTS, STEPS } from './decrements';
import { groups, k, paddedK } from './shape';
import * as tables from './tables';

// The offsets in a row's state: its norm, the upper bound, the number of steps in a score of 1, the
// base in such steps, and the lower bounds.
export const NORM: usize = 0;
export const UPPER: usize = 4;
const SCALE: usize = 8;
const BASE: usize = 12;
const BOUNDS: usize = 16;

/** The base is put this many steps under the row's own score. */
const BASE_DEPTH: f32 = 12;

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

/** Converts a row's bounds to steps of another size. The two sizes differ by a power of 2. */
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

/** Subtracts `decrements` from a row's lower bounds, and tells whether all groups are pruned. */
export function loosenBounds(state: usize, decrements: usize): bool {
  if (load<f32>(decrements, STEPS) !== load<f32>(state, SCALE))
    rescale(state, load<f32>(decrements, STEPS));
  const end = state + groups;
  let at = state;
  let movers = tables.moverGroups;
  let lowest = i8x16.splat(-1);
  do {
    const lowered = i8x16.sub_sat_u(v128.load(at, BOUNDS), v128.load(decrements, DECREMENTS));
    const bounds = v128.or(lowered, v128.load(movers));
    v128.store(at, bounds, BOUNDS);
    lowest = i8x16.min_u(lowest, bounds);
    decrements += 16;
    movers += 16;
    at += 16;
  } while (at < end);
  return i8x16.all_true(i8x16.sub_sat_u(lowest, toBytes(stepsTo(state, load<f32>(state, UPPER)))));
}

/** Moves the base if the row's own score has strayed from it, so that a byte's range suffices. */
export function rebase(state: usize, score: f32): void {
  const offset = stepsTo(state, score) - BASE_DEPTH;
  if (abs(offset) < BASE_DEPTH) return;
  const base = floor(score * load<f32>(state, SCALE)) - BASE_DEPTH;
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
function unprunedAmong(at: usize, end: usize, limit: v128): u64 {
  let unpruned: u64 = 0;
  let shift: u64 = 0;
  do {
    const bounds = v128.load(at, BOUNDS);
    unpruned |= (<u64>(<u32>i8x16.bitmask(i8x16.eq(i8x16.min_u(bounds, limit), bounds)))) << shift;
    shift += 16;
    at += 16;
  } while (at < end);
  return unpruned;
}

/**
 * Lists the centres that the bounds do not prune, apart from the row's own and the big movers, and
 * clears their bounds for `tightenBounds`. Returns how many, or −1 if they span over `most` groups.
 */
export function listCandidates(state: usize, own: i32, most: i32, candidates: usize): i32 {
  const limit = toBytes(stepsTo(state, load<f32>(state, UPPER)));
  const stride = groups;
  const centers = k;
  const movers = tables.moverIndices;
  let to = candidates;
  let start = 0;
  do {
    let unpruned = unprunedAmong(state + start, state + min(start + 64, stride), limit);
    most -= <i32>popcnt(unpruned);
    if (most < 0) return -1;
    for (; unpruned; unpruned &= unpruned - 1) {
      let j = start + <i32>ctz(unpruned);
      store<u8>(state + j, 255, BOUNDS);
      do {
        store<i32>(to, j);
        to += (<i32>(j !== own) & (load<i32>(movers + j * 4) >>> 31)) << 2;
        j += stride;
      } while (j < centers);
    }
    start += 64;
  } while (start < stride);
  return <i32>(to - candidates) >> 2;
}

function stepsAt(scores: usize, scale: v128, base: v128): v128 {
  return toIntegers(f32x4.sub(f32x4.floor(f32x4.mul(v128.load(scores), scale)), base));
}

function eightAt(scores: usize, scale: v128, base: v128): v128 {
  return i16x8.narrow_i32x4_s(stepsAt(scores, scale, base), stepsAt(scores + 16, scale, base));
}

function tightenMovers(state: usize, scores: usize, scale: v128, base: v128): void {
  const end = scores + moverCount;
  let from = scores;
  let to = scores;
  do {
    const eight = eightAt(from, scale, base);
    v128.store64_lane(to, i8x16.narrow_i16x8_u(eight, eight), 0);
    from += 32;
    to += 8;
  } while (to < end);
  const runsEnd = moverRunsEnd;
  let run = tables.moverRuns;
  do {
    const lanes = v128.load(run);
    const steps = i8x16.swizzle(v128.load(scores + load<i32>(run, FIRST_MOVER)), lanes);
    const bounds = v128.or(steps, i8x16.lt_s(lanes, i8x16.splat(0)));
    const at = state + load<i32>(run, FIRST_GROUP);
    v128.store(at, i8x16.min_u(bounds, v128.load(at, BOUNDS)), BOUNDS);
    run += RUN_BYTES;
  } while (run < runsEnd);
}

/** Sets the bounds of the first `size` candidates from their `scores`, which it overwrites. */
export function tightenBounds(state: usize, candidates: usize, scores: usize, size: i32): void {
  const scale = v128.load32_splat(state, SCALE);
  const base = v128.load32_splat(state, BASE);
  const end = scores + size * 4;
  if (moverCount > 0) tightenMovers(state, scores, scale, base);
  scores += moverCount * 4;
  if (scores === end) return;
  let at = scores;
  do {
    v128.store(at, stepsAt(at, scale, base));
    at += 16;
  } while (at < end);
  const table = tables.groupOf;
  let candidate = candidates + moverCount * 4;
  do {
    const bound = state + load<i32>(table + load<i32>(candidate) * 4);
    store<u8>(bound, min(load<i32>(scores), <i32>load<u8>(bound, BOUNDS)), BOUNDS);
    candidate += 4;
    scores += 4;
  } while (scores < end);
}

/** Sets a row's bounds afresh, from its `own` score and those of all other centres. */
export function resetBounds(state: usize, decrements: usize, own: f32, scores: usize): void {
  const baseSteps = floor(own * load<f32>(decrements, STEPS)) - BASE_DEPTH;
  store<f32>(state, load<f32>(decrements, STEPS), SCALE);
  store<f32>(state, baseSteps, BASE);
  const scale = v128.load32_splat(decrements, STEPS);
  const base = f32x4.splat(baseSteps);
  const end = state + groups;
  const scoresEnd = scores + paddedK * 4;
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
