// The passes over rows as they were read, from which a transform is learnt.

import { applySteps, changesRows, pointWidth } from '../../model/transform/index.js';
import type { ColumnStatistics, Pipeline, RowFunction } from '../../model/transform/step.js';
import type { Block } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import { addToBins, type Bins, createBins } from '../math/bins.js';
import { addTo, createSums, mergeSums, type Sums, sumAt, sumsLength } from '../math/sums.js';
import type { Points } from '../passes/passes.js';
import type { Visitor } from '../passes/visitor.js';
import type { ColumnRange } from './quartiles.js';

/** The rows after a pipeline. Given `meanWeight`, which stands in for a missing weight, each counts by its weight. */
export interface Measured {
  readonly pipeline: Pipeline;
  readonly meanWeight?: number;
}

/** `expand` lays a row end to end. */
export function eachWeightedRow(
  expand: RowFunction,
  { pipeline, meanWeight }: Measured,
  use: (row: Float64Array, weight: number) => void,
) {
  const apply = changesRows(pipeline) ? applySteps(pipeline) : undefined;
  return (block: Block) => {
    for (let r = 0; r < block.count; r++) {
      const weight = block.weight(r);
      if (weight === 0) continue;
      const row = expand(block.row(r));
      const counted = meanWeight === undefined ? 1 : weight || meanWeight;
      use(apply ? apply(row) : row, counted);
    }
  };
}

interface Statistics extends Pick<ColumnStatistics, 'min' | 'max'> {
  /** The weight of each dimension's missing values, and last that of all rows. */
  readonly gaps: Sums;
  readonly sums: Sums;
}

function statistics(expand: RowFunction, measured: Measured): Visitor<Statistics> {
  const width = pointWidth(measured.pipeline);
  const gaps = createSums(width + 1);
  const sums = createSums(width);
  const min = new Float64Array(width).fill(Infinity);
  const max = new Float64Array(width).fill(-Infinity);
  return {
    visit: eachWeightedRow(expand, measured, (row, weight) => {
      addTo(gaps, width, weight);
      for (let i = 0; i < width; i++) {
        const value = row[i];
        if (Number.isNaN(value)) addTo(gaps, i, weight);
        else if (value !== 0) addTo(sums, i, weight * value);
        if (value < min[i]) min[i] = value;
        if (value > max[i]) max[i] = value;
      }
    }),
    finish: () => ({ gaps, sums, min, max }),
  };
}

export function mergeStatistics(parts: Statistics[]): ColumnStatistics {
  const { gaps, sums, min, max } = parts.reduce((a, b) => ({
    gaps: mergeSums([a.gaps, b.gaps]),
    sums: mergeSums([a.sums, b.sums]),
    min: a.min.map((value, i) => Math.min(value, b.min[i])),
    max: a.max.map((value, i) => Math.max(value, b.max[i])),
  }));
  const rows = sumAt(gaps, min.length);
  const counts = min.map((_, i) => rows - sumAt(gaps, i));
  return { rows, counts, min, max, means: counts.map((count, i) => sumAt(sums, i) / count) };
}

function squaredDeviations(
  expand: RowFunction,
  measured: Measured,
  means: Float64Array,
): Visitor<Sums> {
  const sums = createSums(means.length);
  return {
    visit: eachWeightedRow(expand, measured, (row, weight) => {
      for (let i = 0; i < means.length; i++) {
        const gap = row[i] - means[i];
        if (!Number.isNaN(gap)) addTo(sums, i, weight * gap * gap);
      }
    }),
    finish: () => sums,
  };
}

function binValues(
  expand: RowFunction,
  measured: Measured,
  ranges: ColumnRange[],
  parts: number,
): Visitor<Bins[]> {
  const bins = ranges.map((range) => createBins(range, parts));
  return {
    visit: eachWeightedRow(expand, measured, (row, weight) => {
      for (let at = 0; at < bins.length; at++) {
        const value = row[ranges[at].column];
        if (!Number.isNaN(value)) addToBins(bins[at], value, weight);
      }
    }),
    finish: () => bins,
  };
}

/** The lower triangle of the scatter matrix, each row at the full width. */
function scatter(expand: RowFunction, measured: Measured, means: Float64Array): Visitor<Sums> {
  const width = pointWidth(measured.pipeline);
  const stride = sumsLength(width);
  const kernel = Kernel.acquire();
  const sums = kernel.allocateZeros(width * stride * 8);
  const rowAt = kernel.allocate(width * 8);
  const centered = kernel.doubles(rowAt, width);
  return {
    visit: eachWeightedRow(expand, measured, (row, weight) => {
      for (let i = 0; i < width; i++) centered[i] = row[i] - means[i];
      for (let i = 0; i < width; i++) {
        kernel.wasm.addScaled(sums + i * stride * 8, rowAt, i + 1, weight * centered[i]);
      }
    }),
    finish() {
      const triangle = kernel.doubles(sums, width * stride).slice();
      kernel.release();
      return triangle;
    },
  };
}

export function mergeScatter(parts: Sums[], width: number): Points {
  const sums = mergeSums(parts);
  const stride = sumsLength(width) / 2;
  return Array.from({ length: width }, (_, a) =>
    new Float64Array(width).map((_, b) => sumAt(sums, Math.max(a, b) * stride + Math.min(a, b))),
  );
}

export const rawVisitors = { statistics, squaredDeviations, binValues, scatter };
