import {
  Field as ArrowField,
  Float64,
  Int32,
  List,
  makeData,
  RecordBatch,
  Table,
  tableToIPC,
} from 'apache-arrow';
import type { ChunkResult, Field } from '../functions/host-function.js';

function columnOf(data: Field, isNull?: (row: number) => boolean) {
  const length = 'offsets' in data ? data.offsets.length - 1 : data.length;
  const nullBitmap = new Uint8Array(Math.ceil(length / 8));
  for (let row = 0; row < length; row++) {
    if (!isNull?.(row)) nullBitmap[row >> 3] |= 1 << (row & 7);
  }
  if ('offsets' in data) {
    const type = new List(new ArrowField('item', new Float64(), true));
    const child = makeData({ type: new Float64(), data: data.values });
    return makeData({ type, length, valueOffsets: data.offsets, child, nullBitmap });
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
