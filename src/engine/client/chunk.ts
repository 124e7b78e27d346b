// What a host gives the engine: rows of the source, a chunk at a time and column by column. The
// Node host implements these over DuckDB's own vectors, and the Python host over Arrow's.

/** Any typed array of numbers. */
export interface Numbers extends ArrayLike<number> {
  subarray(start: number, end: number): Numbers;
  slice(): Numbers;
}

export interface Chunk {
  readonly count: number;
  /** For each row, a list with the text of each categorical column at that column's position. */
  categories(): Vector;
  /** The source's column at a position. One that the engine does not use holds only NULL. */
  column(position: number): Vector;
}

/** One column of a chunk. Its memory is valid only until the call that brought it returns. */
export interface Vector {
  /** The values of a numeric type, as DuckDB spells it. A NULL may read as any number. */
  numbers(type: string): Numbers;
  texts(): (index: number) => string | null;
  /** The values of a LIST, or of an ARRAY of the given size. */
  lists(size?: number): Lists;
  /** Tells which values are NULL. It may be undefined if none is. */
  nulls(): ((index: number) => boolean) | undefined;
}

export interface Lists {
  /** The elements of all the lists. */
  readonly child: Vector;
  start(row: number): number;
  length(row: number): number;
}

/** A vector's numbers, with NaN for NULL. */
export function readNumbers(vector: Vector, type: string): Numbers {
  const values = vector.numbers(type);
  const isNull = vector.nulls();
  if (!isNull) return values;
  const marked = new Float64Array(values);
  for (let i = 0; i < marked.length; i++) if (isNull(i)) marked[i] = Number.NaN;
  return marked;
}

/** Gives the texts of the column at a position, by row. It must be one that is passed as text. */
export function chunkTexts(chunk: Chunk): (position: number) => (row: number) => string | null {
  let read: { lists: Lists; textAt: ReturnType<Vector['texts']> } | undefined;
  return (position) => {
    if (!read) {
      const lists = chunk.categories().lists();
      read = { lists, textAt: lists.child.texts() };
    }
    const { lists, textAt } = read;
    return (row) => textAt(lists.start(row) + position);
  };
}
