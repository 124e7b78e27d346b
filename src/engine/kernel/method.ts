// How the kernel labels rows of a shape, and what it keeps for each. See assembly/sweep.ts for
// narrow rows, and assembly/screen.ts for wide ones.
import type { Divergence } from '../../divergences/divergence.js';
import { type RowShape, rowBytes } from './block.js';

export interface Method {
  /** A row's bounds: 0 or 1 to sweep, and a multiple of 16 to screen. */
  readonly groups: number;
  readonly labelBytes: 1 | 4;
  readonly stateBytes: number;
}

/** Rows up to this width are swept whatever k is, and wider ones up to this many products. */
const SWEPT_WIDTH = 8;
const SWEPT_PRODUCTS = 512;
/** A screened row's bounds take about this share of its own memory, at most. */
const BOUNDS_SHARE = 0.08;
const GROUP_STEP = 16;
const HEADER_BYTES = 16;

const affordableSteps = (shape: RowShape) =>
  Math.max(1, Math.floor((rowBytes(shape) * BOUNDS_SHARE) / GROUP_STEP));

export function methodFor(shape: RowShape, k: number, { quadratic }: Divergence): Method {
  const labelBytes = k <= 256 ? 1 : 4;
  const products = k * (shape.width + 2);
  if (k === 1 || shape.width <= SWEPT_WIDTH || products <= SWEPT_PRODUCTS) {
    const groups = quadratic ? 1 : 0;
    return { groups, labelBytes, stateBytes: 4 * groups };
  }
  const groups = GROUP_STEP * Math.min(Math.ceil(k / GROUP_STEP), affordableSteps(shape));
  return { groups, labelBytes, stateBytes: HEADER_BYTES + groups };
}

/** The most memory that a resident row takes, with its weight, label and bounds. */
export function residentBytes(shape: RowShape): number {
  const bounds =
    shape.width <= SWEPT_WIDTH ? 4 : HEADER_BYTES + GROUP_STEP * affordableSteps(shape);
  return rowBytes(shape) + (shape.weighted ? 8 : 0) + 4 + bounds;
}
