// What an assignment works on. The score of centre j for a row x is bias[j] − ⟨x − origin, slope[j]⟩,
// which differs from D(x, centre j) by a term that is the same for every j. Rows are in units of
// 1 / rowUnit, and scores in units that keep every bias and slope near 1, where f32 is safe.

/** A tile screens eight centres at a time, as two vectors of four. */
export const PANEL = 8;
/** Rows are screened in batches whose 16-bit copies stay in cache. */
export const BATCH = 64;
/** Rows are swept in spans. */
export const SPAN = 256;
/** A vector is rounded to 16 bits at this length, so that no dot product overflows 32 bits. */
export const LENGTH: f64 = 32767;
/** The score of a centre that cannot win. */
export const NEVER: f32 = 1e30;
/** Past this norm, f32 cannot hold a row's scores. */
export const FAR: f32 = 1e12;

export let width = 0;
export let float32Rows = false;
export let k = 0;
/** How many bounds a row has: 0 or 1 in a sweep, and a multiple of 16 in a screening. */
export let groups = 0;
export let labelBytes = 0;

export function setShape(
  rowWidth: i32,
  float32: bool,
  centers: i32,
  groupCount: i32,
  bytesOfLabel: i32,
): void {
  width = rowWidth;
  float32Rows = float32;
  k = centers;
  groups = groupCount;
  labelBytes = bytesOfLabel;
  // Rounding moves each of the two vectors by at most √width / 2. The rest covers f32 arithmetic.
  const moved = Math.sqrt(<f64>width) / 2 / LENGTH;
  screenError = <f32>(2 * moved + moved * moved + 2e-6);
  productError = <i32>(<f64>screenError * LENGTH * LENGTH);
  sweepError = <f32>(width + 6) * f32.EPSILON;
  places = roundUp(k, 16);
  mostRivals = <i32>(<f64>min(k, groups) * (0.15 + (0.55 * width) / (width + 500)));
  roundedBytes = roundUp(width, 16) * 2;
  scoreBytes = (places + 2 * PANEL) * 4;
  slabs = 1 + (k * roundedBytes) / SLAB_BYTES;
}

/** A screened dot product is off by at most this share of ‖row‖ × ‖slope‖. */
export let screenError: f32 = 0;
/** The same, in the units of a product of rounded vectors. */
export let productError = 0;
/** A swept score is off by at most this share of |bias| + (‖row‖² + ‖slope‖²) / 2. */
export let sweepError: f32 = 0;
/** The centres, filled up with some that never win. Centre j is in group j mod `groups`. */
export let places = 0;
export let roundedBytes = 0;
/** Past this many open groups, a row's share of the tiles costs less than their products. */
export let mostRivals = 0;
/** The room for one row's scores, or for its list of rivals. */
export let scoreBytes = 0;
/** Rivals are scored a slab of centres at a time, so that the rows of a batch find it in cache. */
export let slabs = 0;
const SLAB_BYTES = 1 << 17;

export let rowUnit: f64 = 0;
/** How far the rounding of the direct formula can move a score. */
export let noise: f64 = 0;
/** Where a score is a squared distance less a constant: the squared distance that is 1 in score. */
export let squaredUnit: f32 = 0;

export function setUnits(unit: f64, roundingNoise: f64, squaredPerScore: f32): void {
  rowUnit = unit;
  noise = roundingNoise;
  squaredUnit = squaredPerScore;
}

export function sweeps(): bool {
  return groups <= 1;
}

export function pairs(): i32 {
  return (width + 1) >> 1;
}

export function roundUp(count: i32, multiple: i32): i32 {
  return ((count + multiple - 1) / multiple) * multiple;
}

/** f64[width] */
export let origin: usize = 0;
/** f64[k][width] and f64[k] */
export let slopes: usize = 0;
export let biases: usize = 0;
/** f32[places] each: ‖slope‖, and the bias rounded down. */
export let lengths: usize = 0;
export let floors: usize = 0;
/** f32[places] each: in the last step, the most that a slope moved, and a bias rose and fell. */
export let drifts: usize = 0;
export let rises: usize = 0;
export let dips: usize = 0;
/** i32[places] */
export let groupOf: usize = 0;
/** f32[groups] each: the largest drift and dip in a group, of its centres that are not hot. */
export let groupDrifts: usize = 0;
export let groupDips: usize = 0;
/** u8[groups]: 255 where all of a group are hot, so that its old bounds count for nothing. */
export let hotGroups: usize = 0;
/** The slopes. To sweep: f32[k / 4][width][4]. To screen: i16[k / PANEL][pair][PANEL][2]. */
export let panels: usize = 0;
/** The slopes in 16 bits again, `roundedBytes` for each. */
export let roundedSlopes: usize = 0;
/** i32[places]: each centre's place among the hot ones, or −1; 0 past the last. See hot.ts. */
export let hotPlaces: usize = 0;
/** As `panels`, `lengths` and `floors`, of the hot centres. */
export let hotPanels: usize = 0;
export let hotLengths: usize = 0;
export let hotFloors: usize = 0;

/** The row in each slot: of a span, or of a batch and then of those that wait. */
export let slots: usize = 0;
/** To sweep: f32[width][4]. To screen: `roundedBytes` for each slot. */
export let rounded: usize = 0;
/** i16[BATCH / 4][pair][4][2]: a batch of them, as tiles read it. */
export let tiled: usize = 0;
/** For each row of a batch, in `scoreBytes`: a lower bound on the score of each centre. */
export let scores: usize = 0;
/** Likewise: the centres that may win the row from its own, and the bounds on their scores. */
export let rivals: usize = 0;
export let rivalScores: usize = 0;
/** i32[BATCH] and f32[BATCH]: how many of those are not hot, and the bound for its own centre. */
export let rivalCounts: usize = 0;
export let ownScores: usize = 0;
/** f32[k]. See leads.ts. */
export let leadFalls: usize = 0;
/** See falls.ts. */
export let fallTables: usize = 0;
export const FALL_TABLES = 128;
/** Two vectors, to be read lane by lane. */
export let lanes: usize = 0;
/** f64[width]: a row of f32, widened. */
export let widened: usize = 0;

let top: usize = 0;

/** Each table has room for a vector to be read or written across its end. */
function take(count: i32, bytes: i32): usize {
  const start = top;
  top += (<usize>count * bytes + 191) & ~63;
  return start;
}

/** Lays the tables out over zeros, from `start` on and with the origin first. Returns their end. */
export function layTables(start: usize): usize {
  top = start;
  origin = take(width, 8);
  slopes = take(k, width * 8);
  biases = take(k, 8);
  lengths = take(places, 4);
  floors = take(places, 4);
  drifts = take(places, 4);
  rises = take(places, 4);
  dips = take(places, 4);
  groupOf = take(places, 4);
  groupDrifts = take(groups, 4);
  groupDips = take(groups, 4);
  hotGroups = take(groups, 1);
  hotPlaces = take(places, 4);
  slots = take(max(2 * BATCH, SPAN), 4);
  leadFalls = take(k, 4);
  lanes = take(2, 16);
  widened = take(width, 8);
  panels = take(roundUp(k, PANEL), sweeps() ? width * 4 : pairs() * 4);
  rounded = sweeps() ? take(width, 16) : take(2 * BATCH, roundedBytes);
  if (sweeps()) return top;
  roundedSlopes = take(k, roundedBytes);
  hotPanels = take(roundUp(k, PANEL), pairs() * 4);
  hotLengths = take(places, 4);
  hotFloors = take(places, 4);
  tiled = take(BATCH, roundedBytes);
  scores = take(BATCH, scoreBytes);
  ownScores = take(BATCH, 4);
  rivals = take(BATCH, scoreBytes);
  rivalScores = take(BATCH, scoreBytes);
  rivalCounts = take(BATCH, 4);
  fallTables = take(FALL_TABLES, 16 + groups);
  return top;
}
