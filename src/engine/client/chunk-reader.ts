import type { Selection, SourceColumn } from '../../model/features.js';
import type { Transform } from '../../model/model.js';
import type { Batch, RowShape } from '../kernel/block.js';
import { type Chunk, readNumbers } from './chunk.js';
import { type ColumnData, columnReader, fitsFloat32 } from './column-reader.js';
import { interleave } from './interleave.js';

/** A chunk's features: the numeric ones, then the codes of the categorical ones. */
export interface ChunkData {
  readonly count: number;
  readonly columns: readonly ColumnData[];
  readonly weights?: Float64Array;
}

/** Turns a source's chunks into batches. `known` is the layout of a model that they must match. */
export function createChunkReader(
  source: readonly SourceColumn[],
  { numeric, categorical, weight }: Selection,
  known?: Pick<Transform, 'lengths' | 'categories'>,
) {
  const positions = new Map(source.map((column, position) => [column, position]));
  const positionOf = (column: SourceColumn) => positions.get(column) as number;
  const readers = numeric.map((column, f) => columnReader(column, known?.lengths[f]));
  const dictionaries = categorical.map(
    (_, f) => new Map(known?.categories[numeric.length + f]?.map((name, code) => [name, code])),
  );
  const float32 = numeric.every(fitsFloat32);

  function readCodes(chunk: Chunk): ColumnData[] {
    if (categorical.length === 0) return [];
    const lists = chunk.categories().lists();
    const textAt = lists.child.texts();
    return categorical.map((column, f) => {
      const codes = dictionaries[f];
      const position = positionOf(column);
      const values = new Float64Array(chunk.count).map((_, r) => {
        const text = textAt(lists.start(r) + position);
        if (text === null) return Number.NaN;
        if (!known && !codes.has(text)) codes.set(text, codes.size);
        return codes.get(text) ?? -1;
      });
      return { values };
    });
  }

  const width = () => readers.reduce((sum, { length }) => sum + (length ?? 1), categorical.length);

  return {
    /** Each feature's length, once a list of each has been seen. */
    lengths(): Transform['lengths'] | undefined {
      const lengths = [...readers.map(({ length }) => length), ...categorical.map(() => null)];
      return lengths.every((length) => length !== undefined) ? lengths : undefined;
    },
    shape: (): RowShape => ({ width: width(), float32, weighted: Boolean(weight) }),
    categories: () => dictionaries.map((codes) => [...codes.keys()]),

    read(chunk: Chunk): ChunkData {
      const { count } = chunk;
      const vectorOf = (column: SourceColumn) => chunk.column(positionOf(column));
      const numbers = numeric.map((column, f) => readers[f].read(vectorOf(column), count));
      const weights = weight && new Float64Array(readNumbers(vectorOf(weight), weight.type));
      return { count, columns: [...numbers, ...readCodes(chunk)], weights };
    },

    /** Lays the rows from `from` to `to` end to end, and returns the sum of their squares. */
    write({ columns }: ChunkData, from: number, to: number, out: Batch['values']): number {
      const lengths = columns.map((_, f) => readers[f]?.length ?? 1);
      return interleave(columns, lengths, from, to, out);
    },
  };
}

export type ChunkReader = ReturnType<typeof createChunkReader>;
