import { beginFalls } from './falls';
import { forgetNorms, pickHot } from './hot';
import {
  BATCH,
  biases,
  dips,
  drifts,
  floors,
  groupDips,
  groupDrifts,
  groupOf,
  groups,
  hotGroups,
  hotPlaces,
  k,
  LENGTH,
  lengths,
  NEVER,
  panels,
  places,
  rises,
  roundedBytes,
  roundedSlopes,
  scoreBytes,
  scores,
  slopes,
  sweepError,
  sweeps,
  width,
} from './layout';
import { beginLeads } from './leads';
import { layInPanel } from './rounding';

/** Widens a bound by more than the rounding of the f32 arithmetic that will use it. */
const MARGIN: f64 = 1e-6;

/** Readies new tables: the places past the last centre never win. */
export function clearCenters(): void {
  for (let j = 0; j < places; j++) {
    store<f32>(floors + j * 4, NEVER);
    store<i32>(groupOf + j * 4, j % max(groups, 1));
  }
  memory.fill(hotPlaces, 0xff, k * 4);
  forgetNorms();
  if (sweeps()) return;
  for (let slot = 0; slot < BATCH; slot++) {
    for (let j = k; j < places; j++) store<f32>(scores + slot * scoreBytes + j * 4, NEVER);
  }
}

function writeFloats(j: i32, slope: usize): void {
  const lane = panels + <usize>(j >> 2) * width * 16 + (j & 3) * 4;
  for (let i = 0; i < width; i++) store<f32>(lane + i * 16, <f32>load<f64>(slope + i * 8));
}

function writeRounded(j: i32, slope: usize, scale: f64): void {
  const whole = roundedSlopes + <usize>j * roundedBytes;
  for (let i = 0; i < width; i++) {
    store<i16>(whole + i * 2, <i16>nearest(load<f64>(slope + i * 8) * scale));
  }
  layInPanel(panels, j, j);
}

/** Makes `slope` (f64[width]) and `bias` those of centre j, and notes how far they have moved. */
export function loadCenter(j: i32, slope: usize, bias: f64): void {
  const kept = slopes + <usize>j * width * 8;
  let squared: f64 = 0;
  let moved: f64 = 0;
  for (let i = 0; i < width; i++) {
    const value = load<f64>(slope + i * 8);
    const step = value - load<f64>(kept + i * 8);
    squared += value * value;
    moved += step * step;
    store<f64>(kept + i * 8, value);
  }
  const length = <f32>(Math.sqrt(squared) * (1 + MARGIN) + 1e-18);
  if (sweeps()) writeFloats(j, slope);
  else writeRounded(j, slope, LENGTH / <f64>length);

  const error = sweeps() ? sweepError * (Math.abs(bias) + squared / 2) : MARGIN * Math.abs(bias);
  const rise = bias - load<f64>(biases + j * 8);
  const margin = moved === 0 && rise === 0 ? 0 : MARGIN;
  const drift = <f32>(Math.sqrt(moved) * (1 + margin) + margin * length);
  const slack = margin * (Math.abs(bias) + Math.abs(rise) + 1e-24);
  store<f64>(biases + j * 8, bias);
  store<f32>(lengths + j * 4, length);
  store<f32>(floors + j * 4, <f32>(bias - error));
  store<f32>(drifts + j * 4, drift);
  store<f32>(rises + j * 4, <f32>(rise + slack));
  store<f32>(dips + j * 4, <f32>(slack - rise));
}

function raise(at: usize, value: f32, first: bool): void {
  store<f32>(at, first ? value : max(value, load<f32>(at)));
}

function noteGroups(): void {
  memory.fill(hotGroups, 0xff, groups);
  for (let j = 0; j < k; j++) {
    if (load<i32>(hotPlaces + j * 4) >= 0) continue;
    const group = load<i32>(groupOf + j * 4);
    const isFirst = load<u8>(hotGroups + group) !== 0;
    raise(groupDrifts + group * 4, load<f32>(drifts + j * 4), isFirst);
    raise(groupDips + group * 4, load<f32>(dips + j * 4), isFirst);
    store<u8>(hotGroups + group, 0);
  }
}

/** A geometric mean, which a few outlying centres cannot carry off. */
function usual(table: usize): f32 {
  let logs: f64 = 0;
  // The bits of a float are nearly its logarithm.
  for (let j = 0; j < k; j++) logs += reinterpret<i32>(abs(load<f32>(table + j * 4)));
  return reinterpret<f32>(<i32>(logs / k));
}

/** Ends the loading of centres. */
export function finishCenters(): void {
  if (!sweeps()) {
    beginFalls(usual(lengths), usual(floors));
    pickHot(usual(floors));
  }
  noteGroups();
  if (sweeps()) beginLeads();
}
