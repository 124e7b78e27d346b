// The addresses of the tables that an assignment works in, each with the type of what it holds.
import {
  BATCH,
  FLOAT_BATCH,
  groups,
  int16Bytes,
  k,
  MOVE_BATCH,
  PANEL,
  paddedK,
  pairs,
  roundUp,
  scoreBytes,
  usesFloatScores,
  width,
} from './shape';

/** f64[width] */
export let origin: usize = 0;
/** f64[k][width] and f64[k] */
export let slopes: usize = 0;
export let biases: usize = 0;
/** f32[paddedK] each: ‖slope‖, and the bias less its error bound. */
export let slopeNorms: usize = 0;
export let lowBiases: usize = 0;
/** f32[paddedK] each: upper bounds on how far a slope moved since the last pass, and its bias. */
export let drifts: usize = 0;
export let biasIncreases: usize = 0;
export let biasDecreases: usize = 0;
/** i32[paddedK] */
export let groupOf: usize = 0;
/** f32[groups] each: the largest drift and bias decrease in a group, big movers aside. */
export let groupDrifts: usize = 0;
export let groupDecreases: usize = 0;
/** u8[groups]: 255 where a group holds only big movers, so that its old bound is ignored. */
export let moverGroups: usize = 0;
/** The packed slopes: f32[k / 4][width][4], or if quantized, i16[k / PANEL][pairs][PANEL][2]. */
export let panels: usize = 0;
/** The quantized slopes, not packed: `int16Bytes` for each. */
export let int16Slopes: usize = 0;
/** i32[paddedK]: each centre's index among the big movers, or −1. It is 0 for the padding. */
export let moverIndices: usize = 0;
/** As `panels`, `slopeNorms` and `lowBiases`, for the big movers alone. */
export let moverPanels: usize = 0;
export let moverNorms: usize = 0;
export let moverBiases: usize = 0;
/** See `moverRuns` in big-movers.ts. */
export let moverRuns: usize = 0;

/** i32[]: the row in each slot of a batch. Rows that wait to meet all centres follow the batch. */
export let slots: usize = 0;
/** f32[width][4]: the rows being scored in f32. */
export let stagedRows: usize = 0;
/** i16[BATCH / 4][pairs][4][2]: a batch of quantized rows, packed for the matrix product. */
export let packedRows: usize = 0;
/** For each row of a batch, in `scoreBytes`: a lower bound on the score of each centre. */
export let scores: usize = 0;
/** Likewise: the row's candidates, and lower bounds on their scores. */
export let candidates: usize = 0;
export let candidateScores: usize = 0;
/** i32[BATCH] and f32[BATCH]: the candidates that are not big movers, and the row's own score. */
export let candidateCounts: usize = 0;
export let ownScores: usize = 0;
/** i32[MOVE_BATCH] each: rows that have changed cluster, and the clusters that they left. */
export let movedRows: usize = 0;
export let oldLabels: usize = 0;
/** f32[k]. See hamerly.ts. */
export let gapDecrements: usize = 0;
/** See decrements.ts. */
export let decrementCache: usize = 0;
export const CACHE_ENTRIES = 128;
/** Two vectors, to be read lane by lane. */
export let lanes: usize = 0;
/** f64[width]: room to convert one row from f32. */
export let scratchRow: usize = 0;

let top: usize = 0;

/** Each table has room for a vector to be read or written across its end. */
function take(count: i32, bytes: i32): usize {
  const start = top;
  top += (<usize>count * bytes + 191) & ~63;
  return start;
}

/** Lays the tables out in zeroed memory from `start` on, the origin first. Returns their end. */
export function layOutTables(start: usize): usize {
  top = start;
  origin = take(width, 8);
  slopes = take(k, width * 8);
  biases = take(k, 8);
  slopeNorms = take(paddedK, 4);
  lowBiases = take(paddedK, 4);
  drifts = take(paddedK, 4);
  biasIncreases = take(paddedK, 4);
  biasDecreases = take(paddedK, 4);
  groupOf = take(paddedK, 4);
  groupDrifts = take(groups, 4);
  groupDecreases = take(groups, 4);
  moverGroups = take(groups, 1);
  moverIndices = take(paddedK, 4);
  slots = take(max(2 * BATCH, FLOAT_BATCH), 4);
  movedRows = take(MOVE_BATCH, 4);
  oldLabels = take(MOVE_BATCH, 4);
  gapDecrements = take(k, 4);
  lanes = take(2, 16);
  scratchRow = take(width, 8);
  panels = take(roundUp(k, PANEL), usesFloatScores() ? width * 4 : pairs() * 4);
  stagedRows = take(width, 16);
  if (usesFloatScores()) return top;
  int16Slopes = take(k, int16Bytes);
  moverPanels = take(roundUp(k, PANEL), pairs() * 4);
  moverNorms = take(paddedK, 4);
  moverBiases = take(paddedK, 4);
  moverRuns = take(paddedK / 16, 32);
  packedRows = take(BATCH, int16Bytes);
  scores = take(BATCH, scoreBytes);
  ownScores = take(BATCH, 4);
  candidates = take(BATCH, scoreBytes);
  candidateScores = take(BATCH, scoreBytes);
  candidateCounts = take(BATCH, 4);
  decrementCache = take(CACHE_ENTRIES, 16 + groups);
  return top;
}
