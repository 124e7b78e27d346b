// A centre is hot in a pass if it has moved so far that few rows' bounds would rule it out. All rows
// meet the hot centres in tiles, which is the cheaper way, and bounds fall by the others' moves alone.
import {
  BATCH,
  dips,
  drifts,
  floors,
  hotFloors,
  hotLengths,
  hotPanels,
  hotPlaces,
  k,
  lengths,
  NEVER,
  PANEL,
  rivals,
  roundUp,
  scoreBytes,
  width,
} from './layout';
import { layInPanel } from './rounding';

/** Hot is a fall of this share of the gap between a usual row's own centre and this one. */
const HOT_FALL: f32 = 0.2;
/** Noting a hot centre's bound costs about as much as this many products. */
const NOTING = 40;

/** Filled up to whole panels. Every list of rivals begins with them. */
export let hotCount = 0;
/** Whether so many are hot that the rest are not worth telling apart. */
export let allHot = false;

// For the geometric mean of the rows' norms.
let logNorms: f64 = 0;
let normCount: f64 = 0;

export function noteNorm(norm: f32): f32 {
  logNorms += reinterpret<i32>(norm);
  normCount++;
  return norm;
}

export function forgetNorms(): void {
  logNorms = 0;
  normCount = 0;
}

function heat(j: i32, norm: f32, usualBias: f32): f32 {
  const bias = abs(load<f32>(floors + j * 4));
  const fall = norm * load<f32>(drifts + j * 4) + load<f32>(dips + j * 4);
  return fall / (bias + min(bias, usualBias));
}

function placeHot(place: i32, j: i32): void {
  store<i32>(hotPlaces + j * 4, place);
  store<i32>(rivals + place * 4, j);
  store<f32>(hotLengths + place * 4, load<f32>(lengths + j * 4));
  store<f32>(hotFloors + place * 4, load<f32>(floors + j * 4));
  layInPanel(hotPanels, place, j);
}

export function pickHot(usualBias: f32): void {
  const norm = reinterpret<f32>(<i32>(logNorms / max(normCount, 1)));
  let size = 0;
  for (let j = 0; j < k; j++) size += <i32>(heat(j, norm, usualBias) > HOT_FALL);
  allHot = <f64>size * (width + NOTING) > <f64>k * width;
  hotCount = allHot || size < PANEL / 2 ? 0 : roundUp(size, PANEL);
  memory.fill(hotPlaces, 0xff, k * 4);
  if (hotCount === 0) return;

  let place = 0;
  for (let j = 0; j < k; j++) if (heat(j, norm, usualBias) > HOT_FALL) placeHot(place++, j);
  for (; place < hotCount; place++) {
    store<i32>(rivals + place * 4, 0);
    store<f32>(hotLengths + place * 4, 0);
    store<f32>(hotFloors + place * 4, NEVER);
  }
  for (let slot = 1; slot < BATCH; slot++) {
    memory.copy(rivals + slot * scoreBytes, rivals, hotCount * 4);
  }
}
