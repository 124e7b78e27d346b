// The hosted macros reach the engine through host functions. They are declared here once, and each
// host makes them callable from SQL in its own way.
import type { Chunk } from '../../engine/client/chunk.js';
import type { SourceColumn } from '../../model/features.js';
import { type ColumnType, type Model, modelColumns } from '../../model/model.js';
import type { Resource, Session } from '../session.js';

/** What an argument of each of these SQL types arrives as. */
interface Values {
  VARCHAR: string;
  INTEGER: number;
  BIGINT: number;
  'VARCHAR[]': string[];
  'DOUBLE[]': number[];
  'DOUBLE[][]': number[][];
}

/** Any other parameter: one that is nested, may be NULL, or holds only some values of its SQL type. */
interface Typed<Value> {
  readonly type: ColumnType;
  /** Never set. It carries the argument's type. */
  readonly value?: Value;
}

export const typed = <Value>(type: ColumnType): Typed<Value> => ({ type });

export const MODELS = typed<Model[]>([modelColumns]);
export const MODELS_OR_NULL = typed<Model[] | null>([modelColumns]);
export const SOURCE_COLUMNS = typed<SourceColumn[]>([{ name: 'VARCHAR', type: 'VARCHAR' }]);

type Signature = Readonly<Record<string, keyof Values | Typed<unknown>>>;

export type Arguments<Of extends Signature> = {
  [Name in keyof Of]: Of[Name] extends Typed<infer Value> ? Value : Values[Of[Name] & keyof Values];
};

/** A function of whole values, which is called for a few rows. */
export interface ValueFunction {
  /** The SQL that calls it casts each argument to its type. Arguments past these are ignored. */
  readonly parameters: Readonly<Record<string, ColumnType>>;
  call(session: Session, args: Record<string, unknown>): unknown;
}

export function valueFunction<Of extends Signature>(
  signature: Of,
  call: (session: Session, args: Arguments<Of>) => unknown,
): ValueFunction {
  const types = Object.entries(signature).map(([name, parameter]) => [
    name,
    typeof parameter === 'string' ? parameter : parameter.type,
  ]);
  return { parameters: Object.fromEntries(types), call: call as ValueFunction['call'] };
}

/** A function of one of the session's resources, whose `id` comes before the other arguments. */
export const resourceFunction = <Kind extends Resource, Of extends Signature>(
  signature: Of,
  step: (resource: Kind, args: Arguments<Of> & { id: number }) => unknown,
): ValueFunction =>
  valueFunction({ id: 'INTEGER', ...signature }, (session, given) => {
    const args = given as Arguments<Of> & { id: number };
    return session.use(args.id, (resource: Kind) => step(resource, args));
  });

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
