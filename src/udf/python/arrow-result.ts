import { Float64, Int32, makeData, RecordBatch, Table, tableToIPC } from 'apache-arrow';
import type { ChunkResult } from '../functions/host-function.js';

function columnOf(data: Int32Array | Float64Array, isNull?: (row: number) => boolean) {
  const nullBitmap = new Uint8Array(Math.ceil(data.length / 8));
  for (let row = 0; row < data.length; row++) {
    if (!isNull?.(row)) nullBitmap[row >> 3] |= 1 << (row & 7);
  }
  return data instanceof Int32Array
    ? makeData({ type: new Int32(), data, nullBitmap })
    : makeData({ type: new Float64(), data, nullBitmap });
}

/** The result of a function of rows as an Arrow stream, with a column for each field of its struct. */
export function writeResult(names: readonly string[], count: number, result: ChunkResult) {
  const { pause, fields, isNull } = result;
  const pauses = new Int32Array(count).fill(pause, 0, 1);
  const columns = [
    columnOf(pauses, (row) => pauses[row] === 0),
    ...fields.map((values) => columnOf(values, isNull)),
  ];
  const batch = new RecordBatch(Object.fromEntries(names.map((name, f) => [name, columns[f]])));
  return tableToIPC(new Table(batch));
}
