// Picks how the kernel scores rows of a shape, and what it keeps for each. Narrow rows, those of
// few columns, go to assembly/float-scoring.ts, and wide ones to assembly/quantized-scoring.ts.
import type { Divergence } from '../../divergences/divergence.js';
import { type RowShape, rowBytes } from './block.js';
import { native } from './native.js';

export interface Method {
  /** How many bounds a row keeps: 0 or 1 with f32 scores, and a multiple of 16 with quantized. */
  readonly groups: number;
  readonly labelBytes: 1 | 4;
  readonly stateBytes: number;
  /** The size of a row's quantized copy, and whether that is kept from one pass to the next. */
  readonly quantizedBytes: number;
  readonly storesQuantized: boolean;
}

/** Rows are scored in f32 if they are this narrow, or if they need this few multiplications. */
const NARROW_WIDTH = 8;
const FEW_PRODUCTS = 512;
/** A wide row's lower bounds take about this share of the row's own memory, at most. */
const BOUNDS_SHARE = 0.1;
const GROUP_STEP = 16;
const HEADER_BYTES = 16;

/** About how far a rough score is off, as a share of ‖row‖ × ‖slope‖. Closer ones are rescored exactly. */
export const ROUGH_ERROR = 0.002;
/** With fewer values, bytes hold too little of a row. With more, rounding could overflow a product. */
const ROUGH_WIDTHS = { least: 48, most: 1_700 };

/** Whether rows may be quantized to 8 bits, where labels need only be nearly right. */
export const allowsRoughScores = (width: number, k: number): boolean =>
  width > widestNarrowRow(k) && width >= ROUGH_WIDTHS.least && width <= ROUGH_WIDTHS.most;

/** The most columns that a row can have, and still be scored in f32. */
const widestNarrowRow = (k: number): number =>
  k === 1 ? Infinity : Math.max(NARROW_WIDTH, Math.floor(FEW_PRODUCTS / k) - 2);

export function methodFor(
  shape: RowShape,
  k: number,
  { quadratic }: Pick<Divergence, 'quadratic'>,
): Method {
  const labelBytes = k <= 256 ? 1 : 4;
  if (shape.width <= widestNarrowRow(k)) {
    const groups = quadratic ? 1 : 0;
    return {
      groups,
      labelBytes,
      stateBytes: 4 * groups,
      quantizedBytes: 0,
      storesQuantized: false,
    };
  }
  const affordable = rowBytes(shape) * BOUNDS_SHARE;
  const steps = Math.min(Math.ceil(k / GROUP_STEP), Math.floor(affordable / GROUP_STEP));
  const groups = GROUP_STEP * Math.max(1, steps);
  return {
    groups,
    labelBytes,
    stateBytes: HEADER_BYTES + groups,
    quantizedBytes: 4 * Math.ceil(shape.width / 2),
    storesQuantized: !shape.float32,
  };
}

/** How rows will be scored, as far as that is known before the source is read. */
export function describeMethod(k?: number): string {
  const widest = k === undefined ? 'a few' : `up to ${widestNarrowRow(k)}`;
  const narrow = k === 1 ? 'Rows' : `Rows of ${widest} values`;
  return `${narrow} are scored in f32. Any wider are quantized to 16 bits for the ${native().tile} kernel.`;
}

/** The most memory that a resident row takes at any k, with all that the kernel keeps for it. */
export function residentBytes(shape: RowShape): number {
  const method = methodFor(shape, Infinity, { quadratic: 1 });
  const copy = method.storesQuantized ? method.quantizedBytes : 0;
  return rowBytes(shape) + (shape.weighted ? 8 : 0) + method.labelBytes + method.stateBytes + copy;
}
