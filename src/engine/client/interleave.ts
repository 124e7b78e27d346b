// Columns in, rows out, by way of the kernel's memory, where a value moves five times as fast.

import { type Batch, copyValues } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import type { ColumnData } from './column-reader.js';

type Values = Batch['values'];

/** So many values stay in the second-level cache. */
const SLICE_VALUES = 2 ** 16;
const LONG_VECTOR = 32;

/** Copies the vectors that begin at `starts` into rows `width` apart. */
function copyVectors(
  values: ColumnData['values'],
  starts: Int32Array,
  length: number,
  rows: Values,
  width: number,
): void {
  for (let r = 0, at = 0; r < starts.length; r++, at += width) {
    const start = starts[r];
    if (start < 0) rows.fill(Number.NaN, at, at + length);
    else if (length >= LONG_VECTOR) rows.set(values.subarray(start, start + length), at);
    else for (let i = 0; i < length; i++) rows[at + i] = values[start + i];
  }
}

/**
 * Writes the rows from `first` to `end` into `out`. Returns the sum of their squares, which spares
 * a later pass to look for NaN and infinity.
 */
export function interleave(
  columns: readonly ColumnData[],
  lengths: readonly number[],
  first: number,
  end: number,
  out: Values,
): number {
  const width = lengths.reduce((sum, length) => sum + length, 0);
  const size = out.BYTES_PER_ELEMENT;
  const float32 = size === 4;
  const sliceRows = Math.min(Math.ceil(SLICE_VALUES / width), end - first);
  const kernel = Kernel.acquire();
  const rowsAt = kernel.allocate((sliceRows * width + 8) * size);
  const bandAt = kernel.allocate(4 * sliceRows * size);
  const memory = float32 ? kernel.f32 : kernel.f64;
  const isScalar = (f: number) => f < columns.length && !columns[f].starts;

  let squares = 0;
  for (let from = first; from < end; from += sliceRows) {
    const to = Math.min(end, from + sliceRows);
    const count = to - from;
    for (let f = 0, at = rowsAt; f < columns.length; ) {
      const { values, starts } = columns[f];
      if (starts) {
        copyVectors(
          values,
          starts.subarray(from, to),
          lengths[f],
          memory.subarray(at / size),
          width,
        );
        at += lengths[f++] * size;
        continue;
      }
      const band = isScalar(f + 1) && isScalar(f + 2) && isScalar(f + 3) ? 4 : 1;
      for (let c = 0; c < band; c++) {
        memory.set(columns[f++].values.subarray(from, to), bandAt / size + c * count);
      }
      kernel.wasm.placeColumns(bandAt, count, band === 4, float32, at, width);
      at += band * size;
    }
    squares += kernel.wasm.sumOfSquares(rowsAt, count * width, float32);
    const rows = memory.subarray(rowsAt / size, rowsAt / size + count * width);
    copyValues(rows, out, (from - first) * width);
  }
  kernel.release();
  return squares;
}
