import duckdb, { type Vector } from '@duckdb/node-bindings';
import { KMeansError } from '../../../model/errors.js';
import { patterns, type SourceColumn } from '../../../model/features.js';
import { errors, say } from '../../../model/messages.js';
import { type Numbers, numberReader } from './numbers.js';
import { listsOf, nullsOf } from './vector-memory.js';

/** One column of a chunk. For vectors, `starts` is each row's place in `values`, or −1 for NULL. */
export interface ColumnData {
  readonly values: Numbers;
  readonly starts?: Int32Array;
}

export interface ColumnReader {
  /** Null for a scalar. For lists, undefined until one has been seen. */
  readonly length: number | null | undefined;
  read(vector: Vector, count: number): ColumnData;
}

export const elementType = ({ type }: SourceColumn) =>
  type.replace(new RegExp(patterns.vector), '');

/** `expected` is a model's length for the column, if it has one. */
export function columnReader(column: SourceColumn, expected?: number | null): ColumnReader {
  const readNumbers = numberReader(elementType(column));
  const size = /\[(\d*)\]$/.exec(column.type)?.[1];
  let length = expected === undefined ? undefined : (expected ?? 1);

  function meet(found: number): void {
    if (found === 0 && !length) throw new KMeansError(say(errors.emptyVector, column.name));
    length ??= found;
    if (found !== length) throw new KMeansError(say(errors.ragged, column.name, found, length));
  }

  if (size === undefined) {
    if (column.type !== '"NULL"') meet(1);
    const values = (vector: Vector, count: number) => ({ values: readNumbers(vector, count) });
    if (column.type !== '"NULL"' || !expected) return { length: expected ?? null, read: values };
    // A bare NULL stands for a whole vector of the model's.
    const starts = (count: number) => new Int32Array(count).fill(-1);
    return { length, read: (_, count) => ({ values: new Float64Array(), starts: starts(count) }) };
  }
  if (size) meet(Number(size));

  function rowsOf(vector: Vector, count: number) {
    if (!size) return listsOf(vector, count);
    const fixed = Number(size);
    const child = duckdb.array_vector_get_child(vector);
    return {
      child,
      childCount: count * fixed,
      start: (r: number) => r * fixed,
      length: () => fixed,
    };
  }

  return {
    get length() {
      return length;
    },
    read(vector, count) {
      const rows = rowsOf(vector, count);
      const isNull = nullsOf(vector, count);
      const starts = new Int32Array(count).fill(-1);
      for (let r = 0; r < count; r++) {
        if (isNull?.(r)) continue;
        meet(rows.length(r));
        starts[r] = rows.start(r);
      }
      return { values: readNumbers(rows.child, rows.childCount), starts };
    },
  };
}
