// How far bounds fall in this pass. By Cauchy-Schwarz, a score falls by at most its bias's fall
// and ‖row‖ × its slope's drift. Rows of about the same norm share one table of these, in bytes.
import { FALL_TABLES, fallTables, groupDips, groupDrifts, groups, width } from './layout';

// A table: the norms that it is for, the pass that it is for, the steps in a score of 1, the falls.
const NORMS: usize = 0;
const PASS: usize = 4;
export const STEPS: usize = 8;
export const FALLS: usize = 16;

/** The bits of a norm that are left out, so that there are 16 tables to a doubling. */
const DROPPED = 19;

let pass = 0;
let usualLength: f32 = 0;
let usualBias: f32 = 0;

/** Begins a pass whose centres have about this ‖slope‖ and this bias. */
export function beginFalls(length: f32, bias: f32): void {
  pass++;
  usualLength = length;
  usualBias = bias;
}

/** A power of 2 that puts about 128 steps between a row's own centre and a usual one. */
function stepsFor(norm: f32): f32 {
  const gap = usualBias * 2 + (norm * usualLength * 3) / sqrt(<f32>width) + (norm + 1) * 1e-12;
  return reinterpret<f32>(reinterpret<i32>(<f32>180 / gap) & 0x7f800000);
}

function fill(table: usize, norms: i32): void {
  const norm = reinterpret<f32>((norms + 1) << DROPPED);
  const steps = stepsFor(norm);
  store<i32>(table, norms, NORMS);
  store<i32>(table, pass, PASS);
  store<f32>(table, steps, STEPS);
  for (let g = 0; g < groups; g++) {
    const fall = norm * load<f32>(groupDrifts + g * 4) + load<f32>(groupDips + g * 4);
    store<u8>(table + g, <u8>min(max(ceil(fall * steps), 0), 255), FALLS);
  }
}

export function fallsFor(norm: f32): usize {
  const norms = reinterpret<i32>(norm) >> DROPPED;
  const table = fallTables + <usize>(norms & (FALL_TABLES - 1)) * (FALLS + groups);
  if (load<i32>(table, NORMS) !== norms || load<i32>(table, PASS) !== pass) fill(table, norms);
  return table;
}
