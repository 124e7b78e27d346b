// How much to subtract from the lower bounds in this pass, to allow for centre drift. By the
// Cauchy-Schwarz inequality, a score decreases by at most ‖row‖ × the drift of its slope, plus the
// decrease of its bias. Rows of about the same norm share one cached table of these decrements,
// which is computed for the largest such norm and rounded up.
import { groups, width } from './shape';
import * as tables from './tables';

// The offsets in a table: its range of norms, its pass, the steps in a score of 1, the decrements.
const NORMS: usize = 0;
const PASS: usize = 4;
export const STEPS: usize = 8;
export const DECREMENTS: usize = 16;

/** The bits of a norm that are left out, so that there are 16 tables to a doubling. */
const DROPPED = 19;

let pass = 0;
let typicalSlopeNorm: f32 = 0;
let typicalBias: f32 = 0;

/** Begins a pass whose centres have about this ‖slope‖ and this bias. */
export function expireDecrements(length: f32, bias: f32): void {
  pass++;
  typicalSlopeNorm = length;
  typicalBias = bias;
}

/** A power of 2 that puts about 128 steps between a row's own score and a typical one. */
function stepsFor(norm: f32): f32 {
  const gap =
    typicalBias * 2 + (norm * typicalSlopeNorm * 3) / sqrt(<f32>width) + (norm + 1) * 1e-12;
  return reinterpret<f32>(reinterpret<i32>(<f32>180 / gap) & 0x7f800000);
}

function fill(table: usize, norms: i32): void {
  const norm = reinterpret<f32>((norms + 1) << DROPPED);
  const steps = stepsFor(norm);
  store<i32>(table, norms, NORMS);
  store<i32>(table, pass, PASS);
  store<f32>(table, steps, STEPS);
  for (let g = 0; g < groups; g++) {
    const decrement =
      norm * load<f32>(tables.groupDrifts + g * 4) + load<f32>(tables.groupDecreases + g * 4);
    store<u8>(table + g, <u8>min(max(ceil(decrement * steps), 0), 255), DECREMENTS);
  }
}

export function decrementsFor(norm: f32): usize {
  const norms = reinterpret<i32>(norm) >> DROPPED;
  const table =
    tables.decrementCache + <usize>(norms & (tables.CACHE_ENTRIES - 1)) * (DECREMENTS + groups);
  if (load<i32>(table, NORMS) !== norms || load<i32>(table, PASS) !== pass) fill(table, norms);
  return table;
}
