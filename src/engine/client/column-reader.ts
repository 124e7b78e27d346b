import { DATE_TYPES } from '../../model/dates.js';
import { KMeansError } from '../../model/errors.js';
import { patterns, type SourceColumn } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import { type Numbers, readNumbers, type Vector } from './chunk.js';

/** One column of a chunk. For lists, `starts` is each row's place in `values`, or −1 for NULL. */
export interface ColumnData {
  readonly values: Numbers;
  readonly starts?: Int32Array;
}

export interface ColumnReader {
  /** Null for a scalar. For lists, undefined until one has been seen. */
  readonly length: number | null | undefined;
  read(vector: Vector, count: number): ColumnData;
}

/** The type in which a column's values arrive. SQL has turned dates into days. */
export const elementType = ({ type }: SourceColumn): string =>
  DATE_TYPES.has(type) ? 'DOUBLE' : type.replace(new RegExp(patterns.vector), '');

/** Remembers the days of so many texts. Dates repeat, and are slow to read. */
export function remembered(daysOf: (text: string) => number, most = 20_000) {
  const known = new Map<string, number>();
  return (text: string): number => {
    let days = known.get(text);
    if (days !== undefined) return days;
    days = daysOf(text);
    if (known.size < most) known.set(text, days);
    return days;
  };
}

/** Whether an f32 holds every value of the column's type exactly. */
export const fitsFloat32 = (column: SourceColumn): boolean =>
  /^(FLOAT|BOOLEAN|U?(TINY|SMALL)INT)$/.test(elementType(column));

/** Gives missing values for a feature of this length, whatever the column holds. */
export const blankReader = (length: number | null): ColumnReader => ({
  length,
  read: (_, count) => ({ values: new Float64Array(), starts: new Int32Array(count).fill(-1) }),
});

/** Reads a numeric column, whose lists must all have one length: a model's, if it is `expected`. */
export function columnReader(column: SourceColumn, expected?: number | null): ColumnReader {
  const type = elementType(column);
  const size = /\[(\d*)\]$/.exec(column.type)?.[1];
  let length = expected === undefined ? undefined : (expected ?? 1);

  function checkLength(found: number): void {
    if (found === 0 && !length) throw new KMeansError(format(errors.emptyVector, column.name));
    length ??= found;
    if (found !== length) throw new KMeansError(format(errors.ragged, column.name, found, length));
  }

  if (size === undefined) {
    const read = (vector: Vector) => ({ values: readNumbers(vector, type) });
    if (!expected || expected === 1) return { length: expected ?? null, read };
    // A NULL of a scalar type stands for a whole vector of the model's.
    const blank = blankReader(expected);
    return {
      length,
      read(vector, count) {
        const isNull = vector.nulls();
        for (let r = 0; r < count; r++) if (!isNull?.(r)) checkLength(1);
        return blank.read(vector, count);
      },
    };
  }
  if (size) checkLength(Number(size));

  return {
    get length() {
      return length;
    },
    read(vector, count) {
      const lists = vector.lists(size ? Number(size) : undefined);
      const isNull = vector.nulls();
      const starts = new Int32Array(count).fill(-1);
      for (let r = 0; r < count; r++) {
        if (isNull?.(r)) continue;
        checkLength(lists.length(r));
        starts[r] = lists.start(r);
      }
      return { values: readNumbers(lists.child, type), starts };
    },
  };
}
