// Whole values, such as a model's row, in and out of vectors. Lists of doubles move in bulk.
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  type DuckDBType,
  INTEGER,
  LIST,
  MAP,
  STRUCT,
  TIMESTAMP,
  VARCHAR,
} from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';
import type { ColumnType } from '../../../model/model.js';
import { fromMicroseconds, toMicroseconds } from '../../../model/timestamp.js';
import { numbersOf } from './numbers.js';
import {
  listsOf,
  nullsOf,
  reserveLists,
  textsOf,
  view,
  writeData,
  writeNulls,
} from './vector-memory.js';

type Fields = Readonly<Record<string, ColumnType>>;
type Row = Record<string, unknown>;

const TEXT_MAP = 'MAP(VARCHAR, VARCHAR)';
const ENTRIES: ColumnType = [{ key: 'VARCHAR', value: 'VARCHAR' }];
const SCALARS: Record<string, DuckDBType> = {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  INTEGER,
  TIMESTAMP,
  VARCHAR,
};

function elementOf(type: ColumnType): ColumnType | undefined {
  if (typeof type === 'string') return type.endsWith('[]') ? type.slice(0, -2) : undefined;
  return Array.isArray(type) ? type[0] : undefined;
}

export function duckDBType(type: ColumnType): DuckDBType {
  const element = elementOf(type);
  if (element) return LIST(duckDBType(element));
  if (typeof type === 'string') return type === TEXT_MAP ? MAP(VARCHAR, VARCHAR) : SCALARS[type];
  const fields = Object.entries(type).map(([name, field]) => [name, duckDBType(field)]);
  return STRUCT(Object.fromEntries(fields));
}

/** A loop of its own keeps the doubles unboxed, which spares the collector one object for each. */
function doublesOf(all: Float64Array, start: number, length: number): number[] {
  const items = new Array<number>(length);
  for (let i = 0; i < length; i++) items[i] = all[start + i];
  return items;
}

function presentReader(vector: Vector, type: ColumnType, count: number): (row: number) => unknown {
  const element = elementOf(type);
  if (element) {
    const { child, childCount, start, length } = listsOf(vector, count);
    if (element === 'DOUBLE' && !nullsOf(child, childCount)) {
      const all = view(child, Float64Array, childCount);
      return (row) => doublesOf(all, start(row), length(row));
    }
    const itemAt = valueReader(child, element, childCount);
    return (row) => {
      const items = new Array(length(row));
      for (let i = 0, first = start(row); i < items.length; i++) items[i] = itemAt(first + i);
      return items;
    };
  }
  if (typeof type !== 'string') {
    const children = (_: unknown, f: number) => duckdb.struct_vector_get_child(vector, f);
    return rowReader(Object.keys(type).map(children), type as Fields, count);
  }
  if (type === TEXT_MAP) {
    const entriesAt = presentReader(vector, ENTRIES, count);
    return (row) => Object.fromEntries((entriesAt(row) as Row[]).map((e) => [e.key, e.value]));
  }
  if (type === 'VARCHAR') return textsOf(vector, count);
  if (type === 'TIMESTAMP') {
    const microseconds = view(vector, BigInt64Array, count);
    return (row) => fromMicroseconds(microseconds[row]);
  }
  const numbers = numbersOf(vector, count, type);
  return type === 'BOOLEAN' ? (row) => numbers[row] === 1 : (row) => numbers[row];
}

/** Reads a vector that has exactly this type, or that is all NULL and has any. */
export function valueReader(vector: Vector, type: ColumnType, count: number) {
  const isNull = nullsOf(vector, count);
  let read: ((row: number) => unknown) | undefined;
  return (row: number) => {
    if (isNull?.(row)) return null;
    read ??= presentReader(vector, type, count);
    return read(row);
  };
}

/** Reads a vector for each field as one object for each row. */
export function rowReader(vectors: Vector[], fields: Fields, count: number): (row: number) => Row {
  const readers = Object.entries(fields).map(
    ([name, type], f) => [name, valueReader(vectors[f], type, count)] as const,
  );
  return (row) => Object.fromEntries(readers.map(([name, read]) => [name, read(row)]));
}

function writeLists(vector: Vector, element: ColumnType, values: readonly unknown[]): void {
  const lists = values.map((list) => (list ?? []) as unknown[]);
  const offsets = new Int32Array(lists.length + 1);
  for (let r = 0; r < lists.length; r++) offsets[r + 1] = offsets[r] + lists[r].length;
  const child = reserveLists(vector, offsets);
  if (element !== 'DOUBLE') writeValues(child, element, lists.flat());
  else {
    let doubles = new Float64Array();
    lists.forEach((list, row) => {
      if (doubles.length !== list.length) doubles = new Float64Array(list.length);
      doubles.set(list as number[]);
      writeData(child, doubles, 8 * offsets[row]);
    });
  }
}

function scalarData(type: string, values: readonly unknown[]): ArrayBufferView {
  if (type === 'DOUBLE') return Float64Array.from(values, Number);
  if (type === 'INTEGER') return Int32Array.from(values, Number);
  if (type === 'BOOLEAN') return Uint8Array.from(values, Number);
  const toBigInt = (value: unknown) =>
    typeof value === 'string' ? toMicroseconds(value) : BigInt(Number(value ?? 0));
  return BigInt64Array.from(values, toBigInt);
}

export function writeValues(vector: Vector, type: ColumnType, values: readonly unknown[]): void {
  const element = elementOf(type);
  if (element) writeLists(vector, element, values);
  else if (typeof type !== 'string') {
    writeRows((f) => duckdb.struct_vector_get_child(vector, f), type as Fields, values as Row[]);
  } else if (type === TEXT_MAP) {
    const entries = (map: unknown) =>
      Object.entries(map ?? {}).map(([key, value]) => ({ key, value }));
    writeValues(vector, ENTRIES, values.map(entries));
  } else if (type === 'VARCHAR') {
    values.forEach((text, row) => {
      duckdb.vector_assign_string_element_len(vector, row, Buffer.from((text ?? '') as string));
    });
  } else writeData(vector, scalarData(type, values));
  writeNulls(vector, values.length, (row) => values[row] == null);
}

export function writeRows(
  vectorAt: (field: number) => Vector,
  fields: Fields,
  rows: readonly Row[],
) {
  Object.entries(fields).forEach(([name, type], f) => {
    const values = rows.map((row) => row?.[name]);
    writeValues(vectorAt(f), type, values);
  });
}
