// DuckDB's vectors as Arrow's columns. Numbers and lists of numbers move as whole buffers.
import * as db from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import * as arrow from 'apache-arrow';
import { byteWidth, sameLayout } from './types.js';

/** Some rows of a vector, as runs from a start to an end. A list's items can lie anywhere. */
type Runs = readonly (readonly [start: number, end: number])[];

interface ColumnReader {
  readonly type: arrow.DataType;
  read(vector: duckdb.Vector, runs: Runs): arrow.Data;
}

const lengthOf = (runs: Runs) => runs.reduce((sum, [start, end]) => sum + end - start, 0);
const extentOf = (runs: Runs) => runs.reduce((extent, [, end]) => Math.max(extent, end), 0);
const field = (name: string, { type }: ColumnReader) => new arrow.Field(name, type, true);

function* rowsOf(runs: Runs): Generator<number> {
  for (const [start, end] of runs) for (let row = start; row < end; row++) yield row;
}

function gather(vector: duckdb.Vector, runs: Runs, width: number): ArrayBuffer {
  const bytes = new Uint8Array(lengthOf(runs) * width);
  if (bytes.length === 0) return bytes.buffer;
  const source = duckdb.vector_get_data(vector, extentOf(runs) * width);
  let at = 0;
  for (const [start, end] of runs) {
    bytes.set(source.subarray(start * width, end * width), at);
    at += (end - start) * width;
  }
  return bytes.buffer;
}

const isSet = (bits: Uint8Array, i: number) => (bits[i >> 3] & (1 << (i & 7))) !== 0;

function nulls(vector: duckdb.Vector, runs: Runs): { length: number; nullBitmap?: Uint8Array } {
  const length = lengthOf(runs);
  const mask = duckdb.vector_get_validity(vector, Math.ceil(extentOf(runs) / 64) * 8);
  if (!mask) return { length };
  const nullBitmap = arrow.util.packBools(Array.from(rowsOf(runs), (row) => isSet(mask, row)));
  return { length, nullBitmap };
}

const copied = (type: arrow.DataType): ColumnReader => ({
  type,
  read(vector, runs) {
    const data = new type.ArrayType(gather(vector, runs, byteWidth(type)));
    return arrow.makeData({ type, data, ...nulls(vector, runs) } as { type: arrow.DataType });
  },
});

/** Converts one value at a time, for the types that Arrow and DuckDB lay out differently. */
function converted<Value extends db.DuckDBValue>(
  source: db.DuckDBType,
  type: arrow.DataType,
  convert: (value: Value) => unknown,
): ColumnReader {
  return {
    type,
    read(vector, runs) {
      const builder = arrow.makeBuilder({ type, nullValues: [null] });
      const values = db.DuckDBVector.create(vector, extentOf(runs), source);
      for (const row of rowsOf(runs)) {
        const value = values.getItem(row) as Value | null;
        builder.append(value === null ? null : convert(value));
      }
      return builder.finish().flush();
    },
  };
}

const int128 = (value: bigint) => new Uint32Array(BigInt64Array.of(value, value >> 64n).buffer);

function list(items: ColumnReader): ColumnReader {
  const type = new arrow.List(field('item', items));
  return {
    type,
    read(vector, runs) {
      const { length, nullBitmap } = nulls(vector, runs);
      // Each row has a 64-bit offset and length, which mean nothing where the row is NULL.
      const entries = new Uint32Array(gather(vector, runs, 16));
      const valueOffsets = new Int32Array(length + 1);
      const itemRuns: [number, number][] = [];
      for (let row = 0; row < length; row++) {
        const size = nullBitmap && !isSet(nullBitmap, row) ? 0 : entries[4 * row + 2];
        valueOffsets[row + 1] = valueOffsets[row] + size;
        if (size > 0) itemRuns.push([entries[4 * row], entries[4 * row] + size]);
      }
      const child = items.read(duckdb.list_vector_get_child(vector), itemRuns);
      return arrow.makeData({ type, length, nullBitmap, valueOffsets, child });
    },
  };
}

function array(items: ColumnReader, size: number): ColumnReader {
  const type = new arrow.FixedSizeList(size, field('item', items));
  return {
    type,
    read(vector, runs) {
      const itemRuns: Runs = runs.map(([start, end]) => [start * size, end * size]);
      const child = items.read(duckdb.array_vector_get_child(vector), itemRuns);
      return arrow.makeData({ type, child, ...nulls(vector, runs) });
    },
  };
}

function struct(names: readonly string[], types: readonly db.DuckDBType[]): ColumnReader {
  const readers = types.map(columnReader);
  const type = new arrow.Struct(readers.map((reader, i) => field(names[i], reader)));
  return {
    type,
    read(vector, runs) {
      const children = readers.map((reader, i) =>
        reader.read(duckdb.struct_vector_get_child(vector, i), runs),
      );
      return arrow.makeData({ type, children, ...nulls(vector, runs) });
    },
  };
}

function columnReader(type: db.DuckDBType): ColumnReader {
  const same = sameLayout.find(([, { typeId }]) => typeId === type.typeId);
  if (same) return copied(same[0]);
  switch (type.typeId) {
    case db.DuckDBTypeId.LIST:
      return list(columnReader(type.valueType));
    case db.DuckDBTypeId.ARRAY:
      return array(columnReader(type.valueType), type.length);
    case db.DuckDBTypeId.STRUCT:
      return struct(type.entryNames, type.entryTypes);
    case db.DuckDBTypeId.MAP:
      return list(struct(['key', 'value'], [type.keyType, type.valueType]));
    case db.DuckDBTypeId.BOOLEAN:
      return converted(type, new arrow.Bool(), Boolean);
    case db.DuckDBTypeId.BLOB:
      return converted<db.DuckDBBlobValue>(type, new arrow.Binary(), (blob) => blob.bytes);
    case db.DuckDBTypeId.HUGEINT:
      return converted(type, new arrow.Decimal(0, 38), int128);
    case db.DuckDBTypeId.DECIMAL: {
      const decimal = new arrow.Decimal(type.scale, type.width);
      return converted<db.DuckDBDecimalValue>(type, decimal, ({ value }) => int128(value));
    }
    default:
      return converted(type, new arrow.Utf8(), String);
  }
}

/** Reads the rest of a result into an Arrow table. A type that Arrow lacks becomes text. */
export async function toArrow(result: db.DuckDBResult): Promise<arrow.Table> {
  const names = result.deduplicatedColumnNames();
  const readers = result.columnTypes().map(columnReader);
  const schema = new arrow.Schema(readers.map((reader, i) => field(names[i], reader)));
  const type = new arrow.Struct(schema.fields);
  const batches: arrow.RecordBatch[] = [];
  for await (const { chunk, rowCount: length } of result) {
    const children = readers.map((reader, i) =>
      reader.read(duckdb.data_chunk_get_vector(chunk, i), [[0, length]]),
    );
    batches.push(new arrow.RecordBatch(schema, arrow.makeData({ type, length, children })));
  }
  return new arrow.Table(schema, batches);
}
