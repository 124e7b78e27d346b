// An array of objects as an Arrow table, which DuckDB then reads like any other.
import * as arrow from 'apache-arrow';
import { isVector } from '../engine/predict/predictor.js';
import { KMeansError } from '../model/errors.js';
import type { AnyRow } from './row-types.js';

const isNumber = (value: unknown) => typeof value === 'number';

function kindOf(value: unknown): string {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'invalid date' : 'date';
  if (Buffer.isBuffer(value)) return 'buffer';
  if (isVector(value)) return 'list';
  return typeof value === 'bigint' ? 'number' : typeof value;
}

/** The one kind of value that a column holds, nulls aside. */
function columnKind(name: string, values: readonly unknown[]): string | undefined {
  let kind: string | undefined;
  for (const value of values) {
    if (value == null) continue;
    kind ??= kindOf(value);
    if (kindOf(value) === kind) continue;
    const shown = typeof value === 'string' ? `'${value}'` : String(value);
    throw new KMeansError(
      `column "${name}" holds values of type ${kind}, but also ${shown}: give it one type`,
    );
  }
  return kind;
}

function nulls(values: readonly unknown[]): { length: number; nullBitmap?: Uint8Array } {
  const { length } = values;
  if (values.every((value) => value != null)) return { length };
  return { length, nullBitmap: arrow.util.packBools(values.map((value) => value != null)) };
}

function numbers(name: string, values: readonly unknown[]): arrow.Data {
  if (values.some(isNumber)) {
    const data = new Float64Array(values.length);
    for (let i = 0; i < data.length; i++) data[i] = Number(values[i]);
    return arrow.makeData({ type: new arrow.Float64(), data, ...nulls(values) });
  }
  const data = BigInt64Array.from(values, (value) => (value ?? 0n) as bigint);
  const wrapped = values.find((value, i) => value != null && value !== data[i]);
  if (wrapped !== undefined) {
    throw new KMeansError(`column "${name}" holds ${wrapped}, past 64 bits: make it a number`);
  }
  return arrow.makeData({ type: new arrow.Int64(), data, ...nulls(values) });
}

type List = ArrayLike<unknown> | null | undefined;

const holdsNumbers = (list: List) => !list || Array.prototype.every.call(list, isNumber);

/** Embeddings can hold more numbers than one JavaScript array can, so they go to a buffer. */
function listItems(name: string, values: readonly List[], offsets: Int32Array): arrow.Data {
  if (offsets[values.length] === 0 || !values.every(holdsNumbers)) {
    const items = values.flatMap((list) => Array.from(list ?? []));
    return column(name, items);
  }
  const data = new Float64Array(offsets[values.length]);
  for (const [row, list] of values.entries()) {
    if (list) data.set(list as ArrayLike<number>, offsets[row]);
  }
  return arrow.makeData({ type: new arrow.Float64(), data });
}

function lists(name: string, values: readonly List[]): arrow.Data {
  const valueOffsets = new Int32Array(values.length + 1);
  for (const [row, list] of values.entries()) {
    valueOffsets[row + 1] = valueOffsets[row] + (list?.length ?? 0);
  }
  const child = listItems(name, values, valueOffsets);
  const type = new arrow.List(new arrow.Field('item', child.type, true));
  return arrow.makeData({ type, valueOffsets, child, ...nulls(values) });
}

function struct(rows: readonly (AnyRow | null)[]): arrow.Data<arrow.Struct> {
  const names = new Set<string>();
  for (const row of rows) for (const name in row) names.add(name);
  const valuesOf = (name: string) => rows.map((row) => row?.[name]);
  const children = [...names].map((name) => column(name, valuesOf(name)));
  const fields = [...names].map((name, i) => new arrow.Field(name, children[i].type, true));
  return arrow.makeData({ type: new arrow.Struct(fields), children, ...nulls(rows) });
}

function column(name: string, values: readonly unknown[]): arrow.Data {
  const built = (type: arrow.DataType) => {
    const withNulls = values.map((value) => value ?? null);
    return arrow.vectorFromArray(withNulls, type).data[0];
  };
  const kind = columnKind(name, values);
  switch (kind) {
    case undefined:
      return arrow.makeData({ type: new arrow.Null(), length: values.length });
    case 'number':
      return numbers(name, values);
    case 'list':
      return lists(name, values as List[]);
    case 'object':
      return struct(values as AnyRow[]);
    case 'string':
      return built(new arrow.Utf8());
    case 'boolean':
      return built(new arrow.Bool());
    case 'date':
      return built(new arrow.TimestampMillisecond());
    case 'buffer':
      return built(new arrow.Binary());
    default:
      throw new KMeansError(`column "${name}" holds a value of type ${kind}: leave it out`);
  }
}

export function tableFromRows(rows: readonly AnyRow[]): arrow.Table {
  const data = struct(rows);
  return new arrow.Table(new arrow.RecordBatch(new arrow.Schema(data.type.children), data));
}
