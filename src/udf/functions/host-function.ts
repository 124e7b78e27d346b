// The hosted macros reach the engine through host functions. They are declared here once, and each
// host makes them callable from SQL in its own way.
import type { Chunk } from '../../engine/client/chunk.js';
import type { ColumnType } from '../../model/model.js';
import type { ChunkFunctionName, ValueFunctionName } from '../../sql/hosted/session.js';
import type { Session } from '../session.js';

/** A function of whole values, which is called for a few rows. */
export interface ValueFunction {
  /** The SQL that calls it casts each argument to its type. Arguments past these are ignored. */
  readonly parameters: Readonly<Record<string, ColumnType>>;
  call(session: Session, args: Record<string, unknown>): unknown;
}

export function valueFunction<Args>(
  parameters: { [Name in keyof Args]-?: ColumnType },
  call: (session: Session, args: Args) => unknown,
): ValueFunction {
  return { parameters, call: call as ValueFunction['call'] };
}

/** A list of doubles for each row. The list of row r runs from `offsets[r]` to `offsets[r + 1]`. */
export interface ListField {
  readonly values: Float64Array;
  readonly offsets: Int32Array;
}

export function listField(lists: readonly ArrayLike<number>[]): ListField {
  const offsets = new Int32Array(lists.length + 1);
  for (let r = 0; r < lists.length; r++) offsets[r + 1] = offsets[r] + lists[r].length;
  const values = new Float64Array(offsets[lists.length]);
  for (let r = 0, at = 0; r < lists.length; r++) {
    for (let i = 0, list = lists[r]; i < list.length; i++) values[at++] = list[i];
  }
  return { values, offsets };
}

export type Field = Int32Array | Float64Array | ListField;

export interface ChunkResult {
  /** The milliseconds for which SQL should sleep before the next chunk. */
  readonly pause: number;
  /** A value for each row, in each field of the function's struct that follows `pause`. */
  readonly fields: readonly Field[];
  readonly isNull?: (row: number) => boolean;
}

/** A function of the source's rows. It works with the session's resource of the given id. */
export type ChunkFunction = (session: Session, id: number, chunk: Chunk) => ChunkResult;

export type ValueFunctions = Record<ValueFunctionName, ValueFunction>;
export type ChunkFunctions = Record<ChunkFunctionName, ChunkFunction>;

export const SOURCE_COLUMNS: ColumnType = [{ name: 'VARCHAR', type: 'VARCHAR' }];
