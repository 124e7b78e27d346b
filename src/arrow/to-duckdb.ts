// Arrow's columns as DuckDB's vectors. Numbers and lists of numbers move as whole buffers.
import * as db from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import {
  type Data,
  DataType,
  Precision,
  TimeUnit,
  util,
  Vector,
  vectorFromArray,
} from 'apache-arrow';
import { KMeansError } from '../model/errors.js';
import { byteWidth, Int128, sameLayout } from './types.js';

export interface ColumnWriter {
  readonly type: db.DuckDBType;
  /** Fills the vector from its start. A struct's field is also NULL wherever a parent is. */
  write(vector: duckdb.Vector, data: Data, parents?: readonly Data[]): void;
}

const MILLISECONDS_A_DAY = 86_400_000;

const nanoseconds = {
  [TimeUnit.SECOND]: 1_000_000_000n,
  [TimeUnit.MILLISECOND]: 1_000_000n,
  [TimeUnit.MICROSECOND]: 1_000n,
  [TimeUnit.NANOSECOND]: 1n,
};

const microseconds = (value: number | bigint, unit: TimeUnit) =>
  (BigInt(value) * nanoseconds[unit]) / 1000n;

function copy(vector: duckdb.Vector, values: ArrayBufferView, byteLength = values.byteLength) {
  if (byteLength === 0) return;
  const bytes = new Uint8Array(values.buffer, values.byteOffset, byteLength);
  // The bindings refuse shared memory.
  const { buffer, byteOffset } = bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice();
  duckdb.copy_data_to_vector(vector, 0, buffer as ArrayBuffer, byteOffset, byteLength);
}

function copyNulls(vector: duckdb.Vector, columns: readonly Data[]) {
  const nullable = columns.filter((data) => data.nullCount > 0 || DataType.isNull(data.type));
  if (nullable.length === 0) return;
  const { length } = nullable[0];
  const mask = new Uint8Array(Math.ceil(length / 64) * 8).fill(0xff);
  for (const data of nullable) {
    const allNull = DataType.isNull(data.type);
    for (let row = 0; row < length; row++) {
      if (allNull || !data.getValid(row)) mask[row >> 3] &= ~(1 << (row & 7));
    }
  }
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, mask.buffer, 0, mask.length);
}

function writer(type: db.DuckDBType, writeValues: ColumnWriter['write']): ColumnWriter {
  return {
    type,
    write(vector, data, parents = []) {
      writeValues(vector, data, parents);
      copyNulls(vector, [data, ...parents]);
    },
  };
}

const copied = (type: db.DuckDBType, width: number) =>
  writer(type, (vector, data) => copy(vector, data.values, data.length * width));

function converted<Value>(
  type: db.DuckDBType,
  Values: new (length: number) => ArrayBufferView & Record<number, Value>,
  valueAt: (data: Data, row: number) => Value,
): ColumnWriter {
  return writer(type, (vector, data) => {
    const values = new Values(data.length);
    for (let row = 0; row < data.length; row++) values[row] = valueAt(data, row);
    copy(vector, values);
  });
}

const bytes = (type: db.DuckDBType) =>
  writer(type, (vector, data) => {
    const values = new Vector([data]);
    for (let row = 0; row < data.length; row++) {
      const value: string | Uint8Array = values.get(row) ?? '';
      const encoded = typeof value === 'string' ? Buffer.from(value) : value;
      duckdb.vector_assign_string_element_len(vector, row, encoded);
    }
  });

function dictionary(type: DataType, column: string): ColumnWriter {
  const values = columnWriter(type, column);
  return {
    type: values.type,
    write(vector, data, parents) {
      const [decoded] = vectorFromArray([...new Vector([data])], type).data;
      if (decoded) values.write(vector, decoded, parents);
    },
  };
}

/** DuckDB's lists and maps hold a 64-bit offset and length for each row. */
function list(type: db.DuckDBType, items: ColumnWriter): ColumnWriter {
  return writer(type, (vector, { length, valueOffsets, children }) => {
    const offset = (row: number) => Number(valueOffsets[row]);
    const entries = new Uint32Array(4 * length);
    for (let row = 0; row < length; row++) {
      entries[4 * row] = offset(row) - offset(0);
      entries[4 * row + 2] = offset(row + 1) - offset(row);
    }
    copy(vector, entries);
    if (length === 0) return;
    const size = offset(length) - offset(0);
    duckdb.list_vector_reserve(vector, size);
    duckdb.list_vector_set_size(vector, size);
    items.write(duckdb.list_vector_get_child(vector), children[0].slice(offset(0), size));
  });
}

function nested(type: DataType, column: string): ColumnWriter | undefined {
  const children = (type.children ?? []).map((field) => columnWriter(field.type, column));
  const [items] = children;
  if (DataType.isList(type) || DataType.isLargeList(type)) return list(db.LIST(items.type), items);
  if (DataType.isMap(type)) {
    const [key, value] = (items.type as db.DuckDBStructType).entryTypes;
    return list(db.MAP(key, value), items);
  }
  if (DataType.isFixedSizeList(type)) {
    return writer(db.ARRAY(items.type, type.listSize), (vector, data) => {
      const values = data.children[0].slice(0, data.length * type.listSize);
      items.write(duckdb.array_vector_get_child(vector), values);
    });
  }
  if (!DataType.isStruct(type) || children.length === 0) return undefined;
  const names = type.children.map(({ name }) => name);
  const types = children.map((child) => child.type);
  return writer(new db.DuckDBStructType(names, types), (vector, data, parents = []) => {
    for (const [i, child] of children.entries()) {
      child.write(duckdb.struct_vector_get_child(vector, i), data.children[i], [data, ...parents]);
    }
  });
}

function scalar(type: DataType): ColumnWriter | undefined {
  const same = sameLayout.find(([arrowType]) => String(arrowType) === String(type));
  if (same) return copied(same[1], byteWidth(same[0]));
  if (type instanceof Int128) return copied(type.isSigned ? db.HUGEINT : db.UHUGEINT, 16);
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type)) {
    return bytes(db.VARCHAR);
  }
  // As text, a column of nothing but nulls stays out of the default features.
  if (DataType.isNull(type)) return bytes(db.VARCHAR);
  if (DataType.isBinary(type) || DataType.isLargeBinary(type)) return bytes(db.BLOB);
  if (DataType.isBinaryView(type) || DataType.isFixedSizeBinary(type)) return bytes(db.BLOB);
  if (DataType.isBool(type)) {
    return converted(db.BOOLEAN, Uint8Array, ({ values, offset }, row) =>
      util.getBit(null, row, values[(offset + row) >> 3], (offset + row) & 7),
    );
  }
  if (DataType.isFloat(type) && type.precision === Precision.HALF) {
    return converted(db.FLOAT, Float32Array, (data, row) => util.uint16ToFloat64(data.values[row]));
  }
  if (DataType.isDecimal(type) && type.bitWidth <= 128 && type.scale >= 0) {
    // DuckDB's storage follows from the precision, so take the least that is stored as Arrow's is.
    const least = { 32: 5, 64: 10 }[type.bitWidth] ?? 19;
    const precision = Math.max(type.precision, type.scale, least);
    return copied(db.DECIMAL(precision, type.scale), type.bitWidth / 8);
  }
  return temporal(type);
}

function temporal(type: DataType): ColumnWriter | undefined {
  if (DataType.isDate(type)) {
    return converted(db.DATE, Int32Array, (data, row) =>
      Math.floor(Number(data.values[row]) / MILLISECONDS_A_DAY),
    );
  }
  if (DataType.isTimestamp(type) || DataType.isTime(type)) {
    const target = DataType.isTime(type) ? db.TIME : db.TIMESTAMPTZ;
    return converted(target, BigInt64Array, (data, row) =>
      microseconds(data.values[row], type.unit),
    );
  }
  if (!DataType.isDuration(type)) return undefined;
  // An interval is 8 bytes of months and days, then 8 of microseconds.
  return writer(db.INTERVAL, (vector, { length, values }) => {
    const intervals = new BigInt64Array(2 * length);
    for (let row = 0; row < length; row++) {
      intervals[2 * row + 1] = microseconds(values[row], type.unit);
    }
    copy(vector, intervals);
  });
}

/** How to write values of an Arrow type. `column` is the name for an error to give. */
export function columnWriter(type: DataType, column: string): ColumnWriter {
  if (DataType.isDictionary(type)) return dictionary(type.dictionary, column);
  const found = scalar(type) ?? nested(type, column);
  if (found) return found;
  throw new KMeansError(
    `column "${column}" holds the Arrow type ${type}, which cannot be read: cast it or leave it out`,
  );
}
