// What an assignment works on. The score of centre j for a row x is bias[j] − ⟨x − origin, slope[j]⟩,
// which differs from D(x, centre j) by a term that is the same for every j. Rows are in units of
// 1 / rowUnit, and scores in units that keep every bias and slope near 1, where f32 is safe.

/** Centres are screened eight at a time, as two vectors of four. */
export const PANEL = 8;
/** Rows are screened in batches whose 16-bit copies stay in cache. */
export const BATCH = 128;
/** A vector is rounded to 16 bits at this length, so that no dot product overflows 32 bits. */
export const LENGTH: f64 = 32767;

// A row's state. Its lower bounds, one for each group of centres, leave its own centre out.
export const LABEL: usize = 0;
export const NORM: usize = 4;
export const UPPER: usize = 8;
export const LOWER: usize = 12;

export let width = 0;
export let narrowRows = false;
export let k = 0;
export let groups = 0;
/** Centres in a group: a multiple of PANEL. */
export let groupSize = 0;
/** A screened dot product is off by at most this share of ‖row‖ × ‖slope‖. */
export let screenError: f32 = 0;
export let rowUnit: f64 = 0;
/** How far the rounding of the direct formula can move a score. */
export let noise: f64 = 0;
/** Where a score is a squared distance less a constant: the squared distance that is 1 in score. */
export let squaredUnit: f32 = 0;

export function setShape(
  rowWidth: i32,
  narrow: bool,
  centers: i32,
  groupCount: i32,
  centersInGroup: i32,
  unit: f64,
  roundingNoise: f64,
  squaredPerScore: f32,
): void {
  width = rowWidth;
  narrowRows = narrow;
  k = centers;
  groups = groupCount;
  groupSize = centersInGroup;
  rowUnit = unit;
  noise = roundingNoise;
  squaredUnit = squaredPerScore;
  // Rounding moves each of the two vectors by at most √width / 2. The rest covers f32 arithmetic.
  const moved = Math.sqrt(<f64>width) / 2 / LENGTH;
  screenError = <f32>(2 * moved + moved * moved + 2e-6);
}

/** f64[width] */
export let origin: usize = 0;
/** f64[k][width] and f64[k] */
export let slopes: usize = 0;
export let biases: usize = 0;
/** i16[panel][pair of dimensions][PANEL][2] */
export let panels: usize = 0;
/** f32[k] each: ‖slope‖, the bias rounded down, and how far each has moved since the last pass. */
export let lengths: usize = 0;
export let floors: usize = 0;
export let drifts: usize = 0;
export let rises: usize = 0;
/** f32[groups] each: the largest drift and the largest fall of a bias within the group. */
export let groupDrifts: usize = 0;
export let groupFalls: usize = 0;
/** i32[k] each: the cluster whose centre is j in all the tables above, and the reverse. */
export let clusters: usize = 0;
export let places: usize = 0;
/** For each cluster: the sums of `addScaled` over its rows, then over the pair (weight, count). */
export let sums: usize = 0;

export function setTables(
  originAt: usize,
  slopesAt: usize,
  biasesAt: usize,
  panelsAt: usize,
  columnsAt: usize,
  sumsAt: usize,
): void {
  const column = <usize>(groups * groupSize * 4);
  origin = originAt;
  slopes = slopesAt;
  biases = biasesAt;
  panels = panelsAt;
  lengths = columnsAt;
  floors = columnsAt + column;
  drifts = columnsAt + 2 * column;
  rises = columnsAt + 3 * column;
  groupDrifts = columnsAt + 4 * column;
  groupFalls = columnsAt + 5 * column;
  clusters = columnsAt + 6 * column;
  places = columnsAt + 7 * column;
  sums = sumsAt;
}

/** i16[BATCH][width rounded up to 8] */
let rounded: usize = 0;
/** f32[BATCH][groups × groupSize]: a lower bound on each screened score. */
let scores: usize = 0;
/** i32[groups][QUEUE]: a count, then the slots of the batch that the group must be screened for. */
export let queues: usize = 0;
export const QUEUE = BATCH + 8;
/** i32[BATCH]: the row in each slot. */
export let slots: usize = 0;
/** f64[width]: a row of f32, widened. */
export let widened: usize = 0;

export function setWorkspace(
  roundedAt: usize,
  scoresAt: usize,
  queuesAt: usize,
  slotsAt: usize,
  widenedAt: usize,
): void {
  rounded = roundedAt;
  scores = scoresAt;
  queues = queuesAt;
  slots = slotsAt;
  widened = widenedAt;
}

export function pairs(): i32 {
  return (width + 1) >> 1;
}

export function roundedRow(slot: i32): usize {
  return rounded + slot * ((width + 7) & ~7) * 2;
}

export function scoresOf(slot: i32): usize {
  return scores + slot * groups * groupSize * 4;
}

export function stateOf(states: usize, row: i32): usize {
  return states + <usize>row * (LOWER + groups * 4);
}
