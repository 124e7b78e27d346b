// Columns in, rows out. Each loop also sums the squares of what it copies, which costs nothing
// beside the wait for memory, and spares a second pass to look for NaN and infinity.
import type { Batch } from '../kernel/block.js';
import type { ColumnData } from './columns.js';

/** So many columns fill a cache line of each row, and are few enough streams to be prefetched. */
const BAND_COLUMNS = 8;
const TILE_ROWS = 256;

/** The rows from `from` to `to`, and where they go: `width` values apart, from `at` on. */
interface Tile {
  readonly from: number;
  readonly to: number;
  readonly out: Batch['values'];
  readonly at: number;
  readonly width: number;
}

function copyScalars(values: ArrayLike<number>, { from, to, out, at, width }: Tile): number {
  let squares = 0;
  for (let r = from, place = at; r < to; r++, place += width) {
    const value = values[r];
    out[place] = value;
    squares += value * value;
  }
  return squares;
}

function copyVectors(values: ArrayLike<number>, starts: Int32Array, length: number, tile: Tile) {
  const { from, to, out, at, width } = tile;
  let squares = 0;
  for (let r = from, place = at; r < to; r++, place += width) {
    const start = starts[r];
    for (let i = 0; i < length; i++) {
      const value = start < 0 ? Number.NaN : values[start + i];
      out[place + i] = value;
      squares += value * value;
    }
  }
  return squares;
}

/** Writes the rows from `first` to `end` into `out`, and returns the sum of their squares. */
export function interleave(
  columns: readonly ColumnData[],
  lengths: readonly number[],
  first: number,
  end: number,
  out: Batch['values'],
): number {
  let width = 0;
  const offsets = lengths.map((length) => {
    width += length;
    return width - length;
  });
  let squares = 0;
  for (let band = 0; band < columns.length; band += BAND_COLUMNS) {
    for (let from = first; from < end; from += TILE_ROWS) {
      const to = Math.min(end, from + TILE_ROWS);
      for (let f = band; f < Math.min(columns.length, band + BAND_COLUMNS); f++) {
        const { values, starts } = columns[f];
        const tile = { from, to, out, at: (from - first) * width + offsets[f], width };
        squares += starts
          ? copyVectors(values, starts, lengths[f], tile)
          : copyScalars(values, tile);
      }
    }
  }
  return squares;
}
