// Loads the centres of a pass as slopes and biases, and measures their drift since the last pass.
// Every figure is rounded in the direction that keeps the rows' bounds true.

import { findBigMovers, forgetNorms } from './big-movers';
import { expireDecrements } from './decrements';
import { findGapDecrements } from './hamerly';
import { packSlope, ROUNDING } from './quantize';
import { pairAt, total } from './rows';
import {
  BATCH,
  floatError,
  groups,
  int16Bytes,
  isRough,
  k,
  paddedK,
  quantizedNorm,
  ROUGH_SLOPE_SHARE,
  scoreBytes,
  usesFloatScores,
  WORST,
  width,
} from './shape';
import * as tables from './tables';

/** Widens a bound by more than the rounding of the f32 arithmetic that will use it. */
const MARGIN: f64 = 1e-6;

/** Prepares new tables, so that the padding after the last centre never wins. */
export function clearCenters(): void {
  for (let j = 0; j < paddedK; j++) {
    store<f32>(tables.lowBiases + j * 4, WORST);
    store<i32>(tables.groupOf + j * 4, j % max(groups, 1));
  }
  memory.fill(tables.moverIndices, 0xff, k * 4);
  forgetNorms();
  if (usesFloatScores()) return;
  for (let slot = 0; slot < BATCH; slot++) {
    for (let j = k; j < paddedK; j++) store<f32>(tables.scores + slot * scoreBytes + j * 4, WORST);
  }
}

function writeFloats(j: i32, slope: usize): void {
  const lane = tables.panels + <usize>(j >> 2) * width * 16 + (j & 3) * 4;
  for (let i = 0; i < width; i++) store<f32>(lane + i * 16, <f32>load<f64>(slope + i * 8));
}

function writeQuantized(j: i32, slope: usize, scale: f64): void {
  const whole = tables.int16Slopes + <usize>j * int16Bytes;
  const scales = f64x2.splat(scale);
  const magic = f64x2.splat(ROUNDING);
  for (let i = 0, end = width; i < end; i += 2) {
    const words = i32x4.shuffle(
      f64x2.add(f64x2.mul(pairAt(slope, i, end), scales), magic),
      scales,
      0,
      2,
      0,
      2,
    );
    v128.store32_lane(whole + i * 2, i16x8.narrow_i32x4_s(words, words), 0);
  }
  packSlope(tables.panels, j, j);
}

/** Stores `slope` (f64[width]) and `bias` for centre j, and how far each has moved. */
export function loadCenter(j: i32, slope: usize, bias: f64): void {
  const kept = tables.slopes + <usize>j * width * 8;
  let squares = f64x2.splat(0);
  let steps = squares;
  let peaks = squares;
  for (let i = 0, end = width; i < end; i += 2) {
    const values = pairAt(slope, i, end);
    const step = f64x2.sub(values, pairAt(kept, i, end));
    squares = f64x2.add(squares, f64x2.mul(values, values));
    steps = f64x2.add(steps, f64x2.mul(step, step));
    peaks = f64x2.pmax(peaks, f64x2.abs(values));
  }
  memory.copy(kept, slope, width * 8);
  const squared = total(squares);
  const moved = total(steps);
  const largest = max(f64x2.extract_lane(peaks, 0), f64x2.extract_lane(peaks, 1));
  const size = max(Math.sqrt(squared), isRough ? largest / ROUGH_SLOPE_SHARE : 0);
  const norm = <f32>(size * (1 + MARGIN) + 1e-18);
  if (usesFloatScores()) writeFloats(j, slope);
  else writeQuantized(j, slope, quantizedNorm / <f64>norm);

  const error = usesFloatScores()
    ? floatError * (Math.abs(bias) + squared / 2)
    : MARGIN * Math.abs(bias);
  const change = bias - load<f64>(tables.biases + j * 8);
  const margin = moved === 0 && change === 0 ? 0 : MARGIN;
  const drift = <f32>(Math.sqrt(moved) * (1 + margin) + margin * norm);
  const slack = margin * (Math.abs(bias) + Math.abs(change) + 1e-24);
  store<f64>(tables.biases + j * 8, bias);
  store<f32>(tables.slopeNorms + j * 4, norm);
  store<f32>(tables.lowBiases + j * 4, <f32>(bias - error));
  store<f32>(tables.drifts + j * 4, drift);
  store<f32>(tables.biasIncreases + j * 4, <f32>(change + slack));
  store<f32>(tables.biasDecreases + j * 4, <f32>(slack - change));
}

/** Writes `factor` × (centre − origin) to `slope`, and returns ‖centre − origin‖². */
export function quadraticSlope(center: usize, factor: f64, slope: usize): f64 {
  let squares = f64x2.splat(0);
  for (let i = 0, end = width; i < end; i += 2) {
    const gap = f64x2.sub(pairAt(center, i, end), pairAt(tables.origin, i, end));
    v128.store(slope + i * 8, f64x2.mul(gap, f64x2.splat(factor)));
    squares = f64x2.add(squares, f64x2.mul(gap, gap));
  }
  return total(squares);
}

function keepMax(at: usize, value: f32, first: bool): void {
  store<f32>(at, first ? value : max(value, load<f32>(at)));
}

function findGroupDrifts(): void {
  memory.fill(tables.moverGroups, 0xff, groups);
  for (let j = 0; j < k; j++) {
    if (load<i32>(tables.moverIndices + j * 4) >= 0) continue;
    const group = load<i32>(tables.groupOf + j * 4);
    const isFirst = load<u8>(tables.moverGroups + group) !== 0;
    keepMax(tables.groupDrifts + group * 4, load<f32>(tables.drifts + j * 4), isFirst);
    keepMax(tables.groupDecreases + group * 4, load<f32>(tables.biasDecreases + j * 4), isFirst);
    store<u8>(tables.moverGroups + group, 0);
  }
}

/** A few outlying centres barely move a geometric mean. */
function geometricMean(table: usize): f32 {
  let logs: f64 = 0;
  // The bits of a float are nearly its logarithm.
  for (let j = 0; j < k; j++) logs += reinterpret<i32>(abs(load<f32>(table + j * 4)));
  return reinterpret<f32>(<i32>(logs / k));
}

/** Call it once all centres are loaded. */
export function finishCenters(): void {
  if (!usesFloatScores()) {
    expireDecrements(geometricMean(tables.slopeNorms), geometricMean(tables.lowBiases));
    findBigMovers(geometricMean(tables.lowBiases));
  }
  findGroupDrifts();
  if (usesFloatScores()) findGapDecrements();
}
