// Bounds skip the groups of centres that cannot win a row (Ding et al., "Yinyang K-Means", 2015).
// They are kept on scores, not distances, because a divergence need have no triangle inequality.
import {
  drifts,
  groupDrifts,
  groupFalls,
  groups,
  LABEL,
  LOWER,
  NORM,
  places,
  rises,
  squaredUnit,
  UPPER,
} from './layout';
import { doubt, preciseScore } from './pick';

/** More than the rounding of a few steps in f32. */
const ROUNDING: f32 = 1e-6;

export function ownCenter(state: usize): i32 {
  return load<i32>(places + load<i32>(state, LABEL) * 4);
}

/** By Cauchy-Schwarz, a score moves by at most its bias's move and ‖row‖ × its slope's drift. */
function loosenByNorm(state: usize, own: i32): bool {
  const norm = load<f32>(state, NORM);
  const rise = norm * load<f32>(drifts + own * 4) + load<f32>(rises + own * 4);
  const upper = load<f32>(state, UPPER) + rise;
  store<f32>(state, upper, UPPER);
  const groupDriftsAt = groupDrifts;
  const groupFallsAt = groupFalls;
  let open = 0;
  for (let at = 0, end = groups * 4; at < end; at += 4) {
    const fall = norm * load<f32>(groupDriftsAt + at) + load<f32>(groupFallsAt + at);
    const lower = load<f32>(state + at, LOWER) - fall;
    store<f32>(state + at, lower, LOWER);
    open |= <i32>(lower <= upper);
  }
  return open === 0;
}

/** The distance from a row to a centre of this score, rounded up. */
function reach(score: f32, norm: f32): f32 {
  const shifted = score * squaredUnit;
  return sqrt<f32>(abs(shifted + norm * norm) + ROUNDING * (abs(shifted) + norm * norm));
}

/**
 * By the triangle inequality, for one group (Hamerly, "Making k-means Even Faster", 2010). In few
 * dimensions a row is far nearer to the centres that matter than to the origin, so this is tighter.
 */
function loosenByReach(state: usize, own: i32): bool {
  const norm = load<f32>(state, NORM);
  const drift = load<f32>(drifts + own * 4);
  let upper = load<f32>(state, UPPER);
  let lower = load<f32>(state, LOWER);
  upper += drift * (reach(upper, norm) + (drift * squaredUnit) / 4) + ROUNDING * abs(upper);
  lower -= load<f32>(groupDrifts) * reach(lower, norm) + ROUNDING * abs(lower);
  store<f32>(state, upper, UPPER);
  store<f32>(state, lower, LOWER);
  return !(lower <= upper);
}

/** Loosens a row's bounds by the centres' moves, and tells whether its label is still certain. */
export function stillCertain(state: usize): bool {
  const own = ownCenter(state);
  return groups === 1 && squaredUnit > 0 ? loosenByReach(state, own) : loosenByNorm(state, own);
}

/** With one group: whether the row's own score, worked out afresh, makes its label certain. */
export function certainAfterAll(row: usize, state: usize): bool {
  const score = preciseScore(row, ownCenter(state));
  const upper = <f32>(score + ROUNDING * abs(score) + doubt(load<f32>(state, NORM)));
  store<f32>(state, upper, UPPER);
  return load<f32>(state, LOWER) > upper;
}
