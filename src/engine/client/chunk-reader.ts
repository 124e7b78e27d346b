import { categoryFinder, isNotANumber, isTextType } from '../../model/categories.js';
import { daysOfText } from '../../model/dates.js';
import {
  isText,
  mistyped,
  passedOver,
  type Selection,
  type SourceColumn,
} from '../../model/features.js';
import type { Transform } from '../../model/model.js';
import type { Batch, RowShape } from '../kernel/block.js';
import { createDictionary } from '../sparse/vocabulary.js';
import { type Chunk, chunkTexts, readNumbers } from './chunk.js';
import {
  blankReader,
  type ColumnData,
  columnReader,
  fitsFloat32,
  remembered,
} from './column-reader.js';
import { interleave } from './interleave.js';

/** A chunk's features: the numeric ones, then the codes of the categorical ones and of the group. */
export interface ChunkData {
  readonly count: number;
  readonly columns: readonly ColumnData[];
  readonly weights?: Float64Array;
}

/** For each column of the source, one of `TEXT_HOLDS` or null. */
export type Votes = readonly (number | null)[] | null;

/** Codes the values of a categorical column: as a model's `known` categories, or else as they come. */
function createCoder({ type }: SourceColumn, known?: readonly string[] | null) {
  const holdsText = isTextType(type);
  if (known) return { codeOf: categoryFinder(known, holdsText), categories: () => [...known] };
  const { terms, codeOf } = createDictionary([]);
  return {
    codeOf: (text: string) => (isNotANumber(text, holdsText) ? Number.NaN : codeOf(text)),
    categories: () => [...terms],
  };
}

/** Turns a source's chunks into batches. `known` is the layout of a model that they must match. */
export function createChunkReader(
  source: readonly SourceColumn[],
  selection: Selection,
  known?: Pick<Transform, 'lengths' | 'categories'>,
) {
  const { numeric, dates = [], categorical, groups, weight } = selection;
  const positions = new Map(source.map((column, position) => [column, position]));
  const positionOf = (column: SourceColumn) => positions.get(column) as number;
  // A model's column that is not of a numeric type comes as text, and must be blank.
  const blanks = new Map(
    mistyped({ numeric, dates, weight }).map(({ column, error }) => [column, error]),
  );
  const readers = numeric.map((column, f) =>
    blanks.has(column)
      ? blankReader(known?.lengths[f] ?? null)
      : columnReader(column, known?.lengths[f]),
  );
  const parsers = numeric.map((column, f) => {
    const date = dates[f];
    return date && isText(column)
      ? remembered((text) => daysOfText(text, column.name, date))
      : undefined;
  });
  const coded = [...categorical, ...groups];
  const dictionaries = coded.map((column, f) =>
    createCoder(column, known?.categories[numeric.length + f]),
  );
  const float32 = numeric.every(fitsFloat32) && groups.length === 0;

  function readColumns(chunk: Chunk): ColumnData[] {
    const { count } = chunk;
    const textsAt = chunkTexts(chunk);
    function fromText(column: SourceColumn, numberOf: (text: string) => number): ColumnData {
      const textOf = textsAt(positionOf(column));
      const values = new Float64Array(count);
      for (let r = 0; r < count; r++) {
        const text = textOf(r);
        values[r] = text === null ? Number.NaN : numberOf(text);
      }
      return { values };
    }
    const numbers = numeric.map((column, f) => {
      const parse = parsers[f];
      if (parse) return fromText(column, parse);
      return readers[f].read(chunk.column(positionOf(column)), count);
    });
    for (const [column, error] of blanks) {
      const textOf = textsAt(positionOf(column));
      for (let r = 0; r < count; r++) if (textOf(r) !== null) throw error;
    }
    return [...numbers, ...coded.map((column, f) => fromText(column, dictionaries[f].codeOf))];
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
    passedOver: (votes: Votes) => passedOver(selection, (column) => votes?.[positionOf(column)]),

    read(chunk: Chunk): ChunkData {
      const columns = readColumns(chunk);
      return { count: chunk.count, columns, weights: weight && readWeights(chunk, weight) };
    },

    /** Lays the rows from `from` to `to` end to end, and returns the sum of their squares. */
    write({ columns }: ChunkData, from: number, to: number, out: Batch['values']): number {
      const lengths = columns.map((_, f) => readers[f]?.length ?? 1);
      return interleave(columns, lengths, from, to, out);
    },
  };
}

export type ChunkReader = ReturnType<typeof createChunkReader>;
