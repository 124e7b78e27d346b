import duckdb, { type DataChunk, type Vector as RawVector } from '@duckdb/node-bindings';
import type { Chunk, Lists, Vector } from '../../../engine/client/chunk.js';
import { numbersOf } from './numbers.js';
import { listsOf, nullsOf, textsOf } from './vector-memory.js';

function vectorOf(raw: RawVector, count: number): Vector {
  function lists(size?: number): Lists {
    if (size) {
      const child = vectorOf(duckdb.array_vector_get_child(raw), count * size);
      return { child, start: (row) => row * size, length: () => size };
    }
    const { child, childCount, start, length } = listsOf(raw, count);
    return { child: vectorOf(child, childCount), start, length };
  }
  return {
    numbers: (type) => numbersOf(raw, count, type),
    texts: () => textsOf(raw, count),
    nulls: () => nullsOf(raw, count),
    lists,
  };
}

/** The arguments of a UDF from `first` on, which are the categories and then the columns. */
export function chunkOf(input: DataChunk, first: number): Chunk {
  const count = duckdb.data_chunk_get_size(input);
  const argument = (index: number) => vectorOf(duckdb.data_chunk_get_vector(input, index), count);
  return {
    count,
    categories: () => argument(first),
    column: (position) => argument(first + 1 + position),
  };
}
