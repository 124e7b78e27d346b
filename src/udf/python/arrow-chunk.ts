// Chunks as Python sends them: each is an Arrow stream of one record batch.
import { Vector as ArrowVector, type Data, DataType, RecordBatchReader } from 'apache-arrow';
import type { Chunk, Lists, Numbers, Vector } from '../../engine/client/chunk.js';
import { longIntegers } from '../long-integers.js';

const BIGNUM_HEADER_BYTES = 3;

/** DuckDB stores a BIGNUM as big-endian bytes after a header. A negative one has every bit flipped. */
function bignum(bytes: Uint8Array | null): number {
  if (!bytes) return 0;
  const flip = bytes[0] & 0x80 ? 0 : 0xff;
  const digits = bytes.subarray(BIGNUM_HEADER_BYTES);
  const magnitude = Number(digits.reduce((n, byte) => (n << 8n) | BigInt(byte ^ flip), 0n));
  return flip ? -magnitude : magnitude;
}

function numbersOf(data: Data, duckDBType: string): Numbers {
  const { type, length, values } = data;
  const long = (words: number, scale?: number) => {
    const all = new Int32Array(values.buffer, values.byteOffset, words * length);
    return longIntegers(all, words, !duckDBType.startsWith('U'), scale);
  };
  if (length === 0 || DataType.isNull(type)) return new Float64Array(length);
  if (DataType.isDecimal(type)) return long(type.bitWidth / 32, type.scale);
  if (DataType.isFixedSizeBinary(type)) return long(4);
  if (DataType.isInt(type) && type.bitWidth === 64) return long(2);
  if (DataType.isBool(type)) return Uint8Array.from(new ArrowVector([data]), Number);
  if (duckDBType === 'BIGNUM') return Float64Array.from(new ArrowVector([data]), bignum);
  return values.subarray(0, length);
}

function listsOf({ children: [child], valueOffsets }: Data, size?: number): Lists {
  const start = (row: number) => (size ? row * size : Number(valueOffsets[row]));
  return { child: vectorOf(child), start, length: (row) => start(row + 1) - start(row) };
}

/** A column that holds only NULL comes with Arrow's null type, whatever its own type is. */
function vectorOf(data: Data): Vector {
  const isUntyped = DataType.isNull(data.type);
  return {
    numbers: (type) => numbersOf(data, type),
    texts() {
      const texts = new ArrowVector([data]);
      return (index) => texts.get(index);
    },
    lists: (size) =>
      isUntyped ? { child: vectorOf(data), start: () => 0, length: () => 0 } : listsOf(data, size),
    nulls() {
      if (isUntyped) return () => true;
      return data.nullCount > 0 ? (index) => !data.getValid(index) : undefined;
    },
  };
}

/** Reads the arguments of a function of rows, and the id of the job or predictor that they are for. */
export function readChunk(stream: Uint8Array): { id: number; chunk: Chunk } {
  const [batch] = RecordBatchReader.from(stream);
  const [ids, categories, ...columns] = batch.data.children;
  return {
    id: ids.values[0],
    chunk: {
      count: batch.numRows,
      categories: () => vectorOf(categories),
      column: (position) => vectorOf(columns[position]),
    },
  };
}
