import { DuckDBVector } from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';
import type { Numbers } from '../../../engine/client/chunk.js';
import { longIntegers } from '../../long-integers.js';
import { type ArrayKind, view } from './vector-memory.js';

const NATIVE: Record<string, ArrayKind<Numbers>> = {
  BOOLEAN: Uint8Array,
  TINYINT: Int8Array,
  UTINYINT: Uint8Array,
  SMALLINT: Int16Array,
  USMALLINT: Uint16Array,
  INTEGER: Int32Array,
  UINTEGER: Uint32Array,
  FLOAT: Float32Array,
  DOUBLE: Float64Array,
};

/** The first `count` values of a vector of a numeric type, as DuckDB spells it. */
export function numbersOf(vector: Vector, count: number, type: string): Numbers {
  if (type in NATIVE) return view(vector, NATIVE[type], count);
  const long = (words: number, scale?: number) =>
    longIntegers(view(vector, Int32Array, words * count), words, !type.startsWith('U'), scale);
  if (/^U?(BIG|HUGE)INT$/.test(type)) return long(type.endsWith('HUGEINT') ? 4 : 2);

  const [, width, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type)?.map(Number) ?? [];
  if (width > 9) return long(width > 18 ? 4 : 2, scale);
  if (width) {
    const divisor = Number(`1e${scale}`);
    const integers = view(vector, NATIVE[width > 4 ? 'INTEGER' : 'SMALLINT'], count);
    return new Float64Array(integers).map((n) => n / divisor);
  }

  // What is left is a BIGNUM, or a bare NULL, which holds no values.
  const values = new Float64Array(count);
  if (duckdb.get_type_id(duckdb.vector_get_column_type(vector)) !== duckdb.Type.BIGNUM)
    return values;
  const items = DuckDBVector.create(vector, count);
  return values.map((_, i) => Number(items.getItem(i)));
}
