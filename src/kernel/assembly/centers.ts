import {
  biases,
  clusters,
  drifts,
  floors,
  groupDrifts,
  groupFalls,
  groupSize,
  groups,
  k,
  LENGTH,
  lengths,
  PANEL,
  pairs,
  panels,
  places,
  rises,
  slopes,
  width,
} from './layout';

/** Widens a bound by more than the rounding of the f32 arithmetic that will use it. */
const MARGIN: f64 = 1e-6;

/** Makes `slope` (f64[width]) and `bias` those of centre j, and notes how far they have moved. */
export function loadCenter(j: i32, cluster: i32, slope: usize, bias: f64): void {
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
  const scale = LENGTH / <f64>length;
  const lane = panels + <usize>(j / PANEL) * pairs() * 32 + (j % PANEL) * 4;
  for (let i = 0; i < width; i++) {
    store<i16>(lane + (i >> 1) * 32 + (i & 1) * 2, <i16>nearest(load<f64>(kept + i * 8) * scale));
  }

  const rise = bias - load<f64>(biases + j * 8);
  const slack = MARGIN * (Math.abs(bias) + Math.abs(rise)) + 1e-30;
  store<i32>(clusters + j * 4, cluster);
  store<i32>(places + cluster * 4, j);
  store<f64>(biases + j * 8, bias);
  store<f32>(lengths + j * 4, length);
  store<f32>(floors + j * 4, <f32>(bias - MARGIN * Math.abs(bias)));
  store<f32>(drifts + j * 4, <f32>(Math.sqrt(moved) * (1 + MARGIN) + MARGIN * length));
  store<f32>(rises + j * 4, <f32>(rise + slack));

  const first = j % groupSize === 0;
  raise(groupDrifts + (j / groupSize) * 4, load<f32>(drifts + j * 4), first);
  raise(groupFalls + (j / groupSize) * 4, <f32>(slack - rise), first);
}

function raise(at: usize, value: f32, first: bool): void {
  store<f32>(at, first ? value : max(value, load<f32>(at)));
}

/** Fills the last group with centres that never win. */
export function finishCenters(): void {
  for (let j = k; j < groups * groupSize; j++) store<f32>(floors + j * 4, Infinity);
}
