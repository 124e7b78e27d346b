// Picks how the kernel scores rows of a shape, and what it keeps for each. Narrow rows, those of
// few columns, go to assembly/float-scoring.ts, and wide ones to assembly/quantized-scoring.ts.
import type { Divergence } from '../../divergences/divergence.js';
import { type RowShape, rowBytes } from './block.js';

export interface Method {
  /** How many bounds a row keeps: 0 or 1 with f32 scores, and a multiple of 16 with quantized. */
  readonly groups: number;
  readonly labelBytes: 1 | 4;
  readonly stateBytes: number;
}

/** Rows are scored in f32 if they are this narrow, or if they need this few multiplications. */
const NARROW_WIDTH = 8;
const FEW_PRODUCTS = 512;
/** A wide row's lower bounds take about this share of the row's own memory, at most. */
const BOUNDS_SHARE = 0.08;
const GROUP_STEP = 16;
const HEADER_BYTES = 16;

const affordableSteps = (shape: RowShape) =>
  Math.max(1, Math.floor((rowBytes(shape) * BOUNDS_SHARE) / GROUP_STEP));

export function methodFor(shape: RowShape, k: number, { quadratic }: Divergence): Method {
  const labelBytes = k <= 256 ? 1 : 4;
  const products = k * (shape.width + 2);
  if (k === 1 || shape.width <= NARROW_WIDTH || products <= FEW_PRODUCTS) {
    const groups = quadratic ? 1 : 0;
    return { groups, labelBytes, stateBytes: 4 * groups };
  }
  const groups = GROUP_STEP * Math.min(Math.ceil(k / GROUP_STEP), affordableSteps(shape));
  return { groups, labelBytes, stateBytes: HEADER_BYTES + groups };
}

/** The most memory that a resident row takes, with its weight, label and bounds. */
export function residentBytes(shape: RowShape): number {
  const bounds =
    shape.width <= NARROW_WIDTH ? 4 : HEADER_BYTES + GROUP_STEP * affordableSteps(shape);
  return rowBytes(shape) + (shape.weighted ? 8 : 0) + 4 + bounds;
}
