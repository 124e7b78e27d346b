import { readFile } from 'node:fs/promises';
import { CompressionType, compressionRegistry, type Table, tableFromIPC } from 'apache-arrow';
import { decompress } from 'lz4js';
import { KMeansError, messageOf } from '../model/errors.js';
import { loadArrow } from './arrow.js';
import { keepTypes, type TypedTable } from './columns/typed.js';
import type { InputFile } from './locate.js';
import type { ReadOptions } from './options.js';
import type { Scratch } from './scratch.js';

function parseArrow(bytes: Buffer, name: string): Table {
  // pandas and R save Feather files with LZ4 unless told otherwise.
  if (!compressionRegistry.get(CompressionType.LZ4_FRAME)) {
    compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: (data) => decompress(data) });
  }
  try {
    const table = tableFromIPC(bytes);
    if (table.numCols > 0) return table;
  } catch (error) {
    if (/compress/i.test(messageOf(error))) {
      throw new KMeansError(`${name} is compressed with zstd: save it with lz4, or as Parquet`);
    }
  }
  throw new KMeansError(`${name} is damaged, or is not an Arrow file`);
}

export async function readArrow(
  scratch: Scratch,
  { name, path }: InputFile,
  options: ReadOptions,
): Promise<TypedTable> {
  const cells = scratch.reserve();
  await loadArrow(scratch.connection, parseArrow(await readFile(path), name), cells);
  return keepTypes(scratch, cells, options);
}
