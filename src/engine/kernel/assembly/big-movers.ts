// A big mover is a centre that has drifted so far in this pass that it would spoil the lower bound
// of its whole group, so it is left out of the group's drift. That is safe because every row is
// then scored against every big mover, which one matrix product does cheaply.

import { packSlope } from './quantize';
import { BATCH, k, PANEL, roundUp, scoreBytes, WORST, width } from './shape';
import * as tables from './tables';

/** A big mover's decrement is over this share of its score's distance from a typical row's own. */
const BIG_DRIFT: f32 = 0.2;
/** Updating a big mover's bound costs about as much as this many multiplications. */
const BOUND_COST = 40;

/** The big movers, padded to whole panels. Every list of candidates begins with them. */
export let moverCount = 0;
/** Whether there are so many that it is cheaper to score every centre. */
export let tooManyMovers = false;

/**
 * The table `moverRuns` has an entry for each run of 16 centres that holds a big mover, so that one
 * shuffle moves their bounds into place. It holds a byte for each centre, which is its index among
 * the run's movers or 255; then the index of the run's first mover; and then the run's first group.
 */
export let moverRunsEnd: usize = 0;
export const RUN_BYTES: usize = 32;
export const FIRST_MOVER: usize = 16;
export const FIRST_GROUP: usize = 20;

// For the geometric mean of the rows' norms.
let logNorms: f64 = 0;
let normCount: f64 = 0;

export function recordNorm(norm: f32): f32 {
  logNorms += reinterpret<i32>(norm);
  normCount++;
  return norm;
}

export function forgetNorms(): void {
  logNorms = 0;
  normCount = 0;
}

function relativeDrift(j: i32, norm: f32, typicalBias: f32): f32 {
  const bias = abs(load<f32>(tables.lowBiases + j * 4));
  const decrement =
    norm * load<f32>(tables.drifts + j * 4) + load<f32>(tables.biasDecreases + j * 4);
  return decrement / (bias + min(bias, typicalBias));
}

function addToRun(index: i32, j: i32): void {
  if (index === 0 || load<i32>(tables.candidates + index * 4 - 4) >> 4 !== j >> 4) {
    v128.store(moverRunsEnd, i8x16.splat(-1));
    store<i32>(moverRunsEnd, index, FIRST_MOVER);
    store<i32>(moverRunsEnd, load<i32>(tables.groupOf + (j & -16) * 4), FIRST_GROUP);
    moverRunsEnd += RUN_BYTES;
  }
  const run = moverRunsEnd - RUN_BYTES;
  store<u8>(run + (j & 15), index - load<i32>(run, FIRST_MOVER));
}

function addMover(index: i32, j: i32): void {
  addToRun(index, j);
  store<i32>(tables.moverIndices + j * 4, index);
  store<i32>(tables.candidates + index * 4, j);
  store<f32>(tables.moverNorms + index * 4, load<f32>(tables.slopeNorms + j * 4));
  store<f32>(tables.moverBiases + index * 4, load<f32>(tables.lowBiases + j * 4));
  packSlope(tables.moverPanels, index, j);
}

export function findBigMovers(typicalBias: f32): void {
  const norm = reinterpret<f32>(<i32>(logNorms / max(normCount, 1)));
  let size = 0;
  for (let j = 0; j < k; j++) size += <i32>(relativeDrift(j, norm, typicalBias) > BIG_DRIFT);
  tooManyMovers = <f64>size * (width + BOUND_COST) > <f64>k * width;
  moverCount = tooManyMovers || size < PANEL / 2 ? 0 : roundUp(size, PANEL);
  memory.fill(tables.moverIndices, 0xff, k * 4);
  moverRunsEnd = tables.moverRuns;
  if (moverCount === 0) return;

  let index = 0;
  for (let j = 0; j < k; j++)
    if (relativeDrift(j, norm, typicalBias) > BIG_DRIFT) addMover(index++, j);
  for (; index < moverCount; index++) {
    store<i32>(tables.candidates + index * 4, 0);
    store<f32>(tables.moverNorms + index * 4, 0);
    store<f32>(tables.moverBiases + index * 4, WORST);
  }
  for (let slot = 1; slot < BATCH; slot++) {
    memory.copy(tables.candidates + slot * scoreBytes, tables.candidates, moverCount * 4);
  }
}
