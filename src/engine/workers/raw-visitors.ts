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

/** `expand` lays a row end to end. */
function eachWeightedRow(
  expand: RowFunction,
  pipeline: Pipeline,
  use: (row: Float64Array) => void,
) {
  const apply = changesRows(pipeline) ? applySteps(pipeline) : undefined;
  return (block: Block) => {
    for (let r = 0; r < block.count; r++) {
      if (block.weight(r) === 0) continue;
      const row = expand(block.row(r));
      use(apply ? apply(row) : row);
    }
  };
}

interface Statistics extends Omit<ColumnStatistics, 'means'> {
  readonly sums: Sums;
}

function statistics(expand: RowFunction, pipeline: Pipeline): Visitor<Statistics> {
  const width = pointWidth(pipeline);
  const counts = new Float64Array(width);
  const sums = createSums(width);
  const min = new Float64Array(width).fill(Infinity);
  const max = new Float64Array(width).fill(-Infinity);
  let rows = 0;
  return {
    visit: eachWeightedRow(expand, pipeline, (row) => {
      rows++;
      for (let i = 0; i < width; i++) {
        const value = row[i];
        if (Number.isNaN(value)) continue;
        counts[i]++;
        addTo(sums, i, value);
        if (value < min[i]) min[i] = value;
        if (value > max[i]) max[i] = value;
      }
    }),
    finish: () => ({ rows, counts, sums, min, max }),
  };
}

export function mergeStatistics(parts: Statistics[]): ColumnStatistics {
  const { sums, ...merged } = parts.reduce((a, b) => ({
    rows: a.rows + b.rows,
    counts: a.counts.map((count, i) => count + b.counts[i]),
    sums: mergeSums([a.sums, b.sums]),
    min: a.min.map((value, i) => Math.min(value, b.min[i])),
    max: a.max.map((value, i) => Math.max(value, b.max[i])),
  }));
  return { ...merged, means: merged.counts.map((count, i) => sumAt(sums, i) / count) };
}

function squaredDeviations(
  expand: RowFunction,
  pipeline: Pipeline,
  means: Float64Array,
): Visitor<Sums> {
  const sums = createSums(means.length);
  return {
    visit: eachWeightedRow(expand, pipeline, (row) => {
      for (let i = 0; i < means.length; i++) {
        const gap = row[i] - means[i];
        if (!Number.isNaN(gap)) addTo(sums, i, gap * gap);
      }
    }),
    finish: () => sums,
  };
}

function binValues(
  expand: RowFunction,
  pipeline: Pipeline,
  ranges: ColumnRange[],
  parts: number,
): Visitor<Bins[]> {
  const bins = ranges.map((range) => createBins(range, parts));
  return {
    visit: eachWeightedRow(expand, pipeline, (row) => {
      for (let at = 0; at < bins.length; at++) {
        const value = row[ranges[at].column];
        if (!Number.isNaN(value)) addToBins(bins[at], value, 1);
      }
    }),
    finish: () => bins,
  };
}

/** The lower triangle of the scatter matrix, each row at the full width. */
function scatter(expand: RowFunction, pipeline: Pipeline, means: Float64Array): Visitor<Sums> {
  const width = pointWidth(pipeline);
  const stride = sumsLength(width);
  const kernel = Kernel.acquire();
  const sums = kernel.allocateZeros(width * stride * 8);
  const rowAt = kernel.allocate(width * 8);
  const centered = kernel.doubles(rowAt, width);
  return {
    visit: eachWeightedRow(expand, pipeline, (row) => {
      for (let i = 0; i < width; i++) centered[i] = row[i] - means[i];
      for (let i = 0; i < width; i++) {
        kernel.wasm.addScaled(sums + i * stride * 8, rowAt, i + 1, centered[i]);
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
