import { DuckDBVector } from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';
import { type ArrayKind, nullsOf, view } from './vector-memory.js';

export interface Numbers extends ArrayLike<number> {
  subarray(start: number, end: number): Numbers;
  slice(): Numbers;
}

/** Gives a vector's first `count` values, with NaN for NULL. */
export type NumberReader = (vector: Vector, count: number) => Numbers;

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

/** Whether f32 holds every value of the type. */
export const fitsFloat32 = (type: string): boolean =>
  type === 'FLOAT' || NATIVE[type]?.BYTES_PER_ELEMENT <= 2;

/** Integers of 2 or 4 words, over 10^scale. Long ones are divided in two parts, as DuckDB does. */
function longIntegers(words: 2 | 4, signed: boolean, scale: number): NumberReader {
  const divisor = Number(`1e${scale}`);
  const unit = 10n ** BigInt(scale);
  return (vector, count) => {
    const all = view(vector, Int32Array, words * count);
    const values = new Float64Array(count);
    for (let i = 0, at = 0; i < count; i++, at += words) {
      const sign = signed ? all[at + 1] >> 31 : 0;
      const low = (signed ? all[at + 1] : all[at + 1] >>> 0) * 2 ** 32 + (all[at] >>> 0);
      const fits = words === 2 || (all[at + 2] === sign && all[at + 3] === sign);
      if (fits && (scale === 0 || Number.isSafeInteger(low))) {
        values[i] = low / divisor;
        continue;
      }
      const bits = all
        .subarray(at, at + words)
        .reduceRight((n, w) => (n << 32n) | BigInt(w >>> 0), 0n);
      const whole = signed ? BigInt.asIntN(32 * words, bits) : bits;
      values[i] = Number(whole / unit) + Number(whole % unit) / divisor;
    }
    return values;
  };
}

function decimals(width: number, scale: number): NumberReader {
  if (width > 9) return longIntegers(width > 18 ? 4 : 2, true, scale);
  const Kind = NATIVE[width > 4 ? 'INTEGER' : 'SMALLINT'];
  const divisor = Number(`1e${scale}`);
  return (vector, count) => new Float64Array(view(vector, Kind, count)).map((n) => n / divisor);
}

function oneByOne(vector: Vector, count: number): Numbers {
  const values = new Float64Array(count);
  if (duckdb.get_type_id(duckdb.vector_get_column_type(vector)) !== duckdb.Type.BIGNUM)
    return values;
  const items = DuckDBVector.create(vector, count);
  return values.map((_, i) => Number(items.getItem(i)));
}

function valuesReader(type: string): NumberReader {
  if (type in NATIVE) return (vector, count) => view(vector, NATIVE[type], count);
  if (/^U?(BIG|HUGE)INT$/.test(type)) {
    return longIntegers(type.endsWith('HUGEINT') ? 4 : 2, !type.startsWith('U'), 0);
  }
  const decimal = /^DECIMAL\((\d+),(\d+)\)$/.exec(type);
  return decimal ? decimals(Number(decimal[1]), Number(decimal[2])) : oneByOne;
}

/** The reader for a numeric type, as DuckDB spells it. */
export function numberReader(type: string): NumberReader {
  const read = valuesReader(type);
  return (vector, count) => {
    const values = read(vector, count);
    const isNull = nullsOf(vector, count);
    if (!isNull) return values;
    const marked = new Float64Array(values);
    for (let i = 0; i < count; i++) if (isNull(i)) marked[i] = Number.NaN;
    return marked;
  };
}
