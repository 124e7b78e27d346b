// The sizes, units and error bounds of an assignment.
//
// The score of centre j for a row x is bias[j] − ⟨x − origin, slope[j]⟩. It differs from the
// divergence D(x, centre j) by a term that is the same for every j, so the lowest score is the
// nearest centre's. ../frame.ts picks the origin, and units in which f32 cannot overflow. A row's
// norm always means ‖x − origin‖ in those units.

/** A panel is the slopes of eight centres, packed as the matrix product reads them. */
export const PANEL = 8;
/** How many quantized rows are scored at a time. They stay in cache meanwhile. */
export const BATCH = 64;
export const FLOAT_BATCH = 256;
/** How many rows move between the clusters' sums at a time. */
export const MOVE_BATCH = 32;
/** A vector is scaled to this norm and rounded, so that no dot product overflows 32 bits. */
const INT16_NORM: f64 = 32767;
/** For rough scores it is scaled to this norm, so that none overflows 16 bits, or less to fit these sizes. */
const ROUGH_NORM: f64 = 160;
export const ROUGH_ROW_SHARE: f64 = 127 / ROUGH_NORM;
export const ROUGH_SLOPE_SHARE: f64 = 63 / ROUGH_NORM;
/** The score of a centre that cannot win. */
export const WORST: f32 = 1e30;
/** Past this norm, f32 cannot hold a row's scores. */
export const MAX_NORM: f32 = 1e12;

export let width = 0;
export let float32Rows = false;
export let k = 0;
/** How many bounds a row keeps: 0 or 1 with f32 scores, and otherwise a multiple of 16. */
export let groups = 0;
export let labelBytes = 0;
/**
 * Whether vectors are quantized to 8 bits. Their error is then an estimate, not a bound, so a row may
 * get a centre that is only nearly its nearest. Such rows keep no bounds, and have only first passes.
 */
export let isRough = false;
export let quantizedNorm: f64 = 0;

/** Whether ../native/tile.c does the products. Scoring all centres is then cheaper. */
export let hasNativeTile = false;

export function useNativeTile(): void {
  hasNativeTile = true;
}

// What it costs to score a row against one centre, in multiplications of a listed centre, as profiles
// give it. A listed centre is fetched for that row alone, and its bound is found and set one byte at a
// time. In a matrix product, a centre in a register serves several rows, and bounds are set in vectors.
const LISTED_OVERHEAD: f64 = 500;
const NATIVE_PRODUCT: f64 = 0.59;
const NATIVE_OVERHEAD: f64 = 20;
const WASM_PRODUCT: f64 = 0.7;
const WASM_OVERHEAD: f64 = 75;

/** The share of the centres that cost as much to score from a list as all do by a matrix product. */
function shareWorthListing(): f64 {
  const inProduct = hasNativeTile
    ? NATIVE_PRODUCT * width + NATIVE_OVERHEAD
    : WASM_PRODUCT * width + WASM_OVERHEAD;
  return inProduct / (LISTED_OVERHEAD + width);
}

export function setShape(
  rowWidth: i32,
  float32: bool,
  centers: i32,
  groupCount: i32,
  bytesOfLabel: i32,
  roughError: f32,
): void {
  width = rowWidth;
  float32Rows = float32;
  k = centers;
  groups = groupCount;
  labelBytes = bytesOfLabel;
  isRough = roughError > 0;
  quantizedNorm = isRough ? ROUGH_NORM : INT16_NORM;
  // Rounding moves each of the two vectors by at most √width / 2. The rest covers f32 arithmetic.
  const moved = Math.sqrt(<f64>width) / 2 / INT16_NORM;
  quantizationError = isRough ? roughError : <f32>(2 * moved + moved * moved + 2e-6);
  productError = <i32>(<f64>quantizationError * quantizedNorm * quantizedNorm);
  floatError = <f32>(width + 6) * f32.EPSILON;
  paddedK = roundUp(k, 16);
  maxUnpruned = <i32>(<f64>min(k, groups) * shareWorthListing());
  int16Bytes = roundUp(width, 16) * 2;
  // An odd number of cache lines, lest the rows of a batch all compete for the same few.
  scoreBytes = ((paddedK + 2 * PANEL) * 4) | 64;
  cacheBlocks = 1 + (k * int16Bytes) / CACHE_BYTES;
}

/** A quantized dot product is off by at most this share of ‖row‖ × ‖slope‖. */
export let quantizationError: f32 = 0;
/** The same bound, in the units of a product of two quantized vectors. */
export let productError = 0;
/** An f32 score is off by at most this share of |bias| + (‖row‖² + ‖slope‖²) / 2. */
export let floatError: f32 = 0;
/** k, padded with centres that never win. Centre j is in group j mod `groups`. */
export let paddedK = 0;
export let int16Bytes = 0;
/** If more of a row's groups survive pruning, scoring it against all centres is cheaper. */
export let maxUnpruned = 0;
/** The room for one row's scores, or for its list of candidates. */
export let scoreBytes = 0;
/** Candidates are scored in this many parts, so that the slopes of one part stay in cache. */
export let cacheBlocks = 0;
const CACHE_BYTES = 1 << 17;

export let rowUnit: f64 = 0;
/** How far rounding in the divergence's direct formula can move a score. */
export let noise: f64 = 0;
/** The squared distance that a score of 1 stands for, or 0 if scores are not squared distances. */
export let squaredUnit: f32 = 0;

export function setUnits(unit: f64, roundingNoise: f64, squaredPerScore: f32): void {
  rowUnit = unit;
  noise = roundingNoise;
  squaredUnit = squaredPerScore;
}

export function usesFloatScores(): bool {
  return groups <= 1;
}

export function pairs(): i32 {
  return (width + 1) >> 1;
}

export function roundUp(count: i32, multiple: i32): i32 {
  return ((count + multiple - 1) / multiple) * multiple;
}
