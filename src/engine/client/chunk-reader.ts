import { categoryFinder, isNotANumber, isTextType } from '../../model/categories.js';
import { mistyped, type Selection, type SourceColumn } from '../../model/features.js';
import type { Transform } from '../../model/model.js';
import type { Batch, RowShape } from '../kernel/block.js';
import { type Chunk, readNumbers } from './chunk.js';
import { blankReader, type ColumnData, columnReader, fitsFloat32 } from './column-reader.js';
import { interleave } from './interleave.js';

/** A chunk's features: the numeric ones, then the codes of the categorical ones and of the group. */
export interface ChunkData {
  readonly count: number;
  readonly columns: readonly ColumnData[];
  readonly weights?: Float64Array;
}

export type Votes = readonly (number | null)[] | null;

/** Codes the values of a categorical column: as a model's `known` categories, or else as they come. */
function createDictionary({ type }: SourceColumn, known?: readonly string[] | null) {
  const isText = isTextType(type);
  if (known) return { codeOf: categoryFinder(known, isText), categories: () => [...known] };
  const codes = new Map<string, number>();
  return {
    codeOf(text: string): number {
      if (isNotANumber(text, isText)) return Number.NaN;
      if (!codes.has(text)) codes.set(text, codes.size);
      return codes.get(text) as number;
    },
    categories: () => [...codes.keys()],
  };
}

/** Turns a source's chunks into batches. `known` is the layout of a model that they must match. */
export function createChunkReader(
  source: readonly SourceColumn[],
  { numeric, categorical, groups, weight, texts = [] }: Selection,
  known?: Pick<Transform, 'lengths' | 'categories'>,
) {
  const positions = new Map(source.map((column, position) => [column, position]));
  const positionOf = (column: SourceColumn) => positions.get(column) as number;
  // A model's column that is not of a numeric type comes as text, and must be blank.
  const blanks = new Map(mistyped({ numeric, weight }).map(({ column, error }) => [column, error]));
  const readers = numeric.map((column, f) =>
    blanks.has(column)
      ? blankReader(known?.lengths[f] ?? null)
      : columnReader(column, known?.lengths[f]),
  );
  const coded = [...categorical, ...groups];
  const dictionaries = coded.map((column, f) =>
    createDictionary(column, known?.categories[numeric.length + f]),
  );
  const float32 = numeric.every(fitsFloat32) && groups.length === 0;

  function readCodes(chunk: Chunk): ColumnData[] {
    if (coded.length + blanks.size === 0) return [];
    const lists = chunk.categories().lists();
    const textAt = lists.child.texts();
    for (const [column, error] of blanks) {
      const position = positionOf(column);
      for (let r = 0; r < chunk.count; r++)
        if (textAt(lists.start(r) + position) !== null) throw error;
    }
    return coded.map((column, f) => {
      const { codeOf } = dictionaries[f];
      const position = positionOf(column);
      const values = new Float64Array(chunk.count).map((_, r) => {
        const text = textAt(lists.start(r) + position);
        return text === null ? Number.NaN : codeOf(text);
      });
      return { values };
    });
  }

  function readWeights(chunk: Chunk, column: SourceColumn): Float64Array {
    if (blanks.has(column)) return new Float64Array(chunk.count).fill(Number.NaN);
    return new Float64Array(readNumbers(chunk.column(positionOf(column)), column.type));
  }

  const width = () => readers.reduce((sum, { length }) => sum + (length ?? 1), coded.length);

  return {
    /** Each feature's length, once a list of each has been seen. */
    lengths(): Transform['lengths'] | undefined {
      const lengths = [...readers.map(({ length }) => length), ...categorical.map(() => null)];
      return lengths.every((length) => length !== undefined) ? lengths : undefined;
    },
    shape: (): RowShape => ({ width: width(), float32, weighted: Boolean(weight) }),
    categories: () => dictionaries.map(({ categories }) => categories()),
    /** A column of lists that has held only NULL so far, if there is one. */
    blankList: () => numeric.find((_, f) => readers[f].length === undefined)?.name,
    /** The columns that are left out though they hold numbers, given each one's sum of `numberVote`. */
    numericTexts: (votes: Votes) =>
      texts.filter((column) => (votes?.[positionOf(column)] ?? 0) > 0).map(({ name }) => name),

    read(chunk: Chunk): ChunkData {
      const { count } = chunk;
      const vectorOf = (column: SourceColumn) => chunk.column(positionOf(column));
      const numbers = numeric.map((column, f) => readers[f].read(vectorOf(column), count));
      const weights = weight && readWeights(chunk, weight);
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
