import { readFile, stat } from 'node:fs/promises';
import { readIpc } from '../arrow/ipc.js';
import { loadArrow } from '../arrow/scan.js';
import { KMeansError } from '../model/errors.js';
import { keepTypes, type TypedTable } from './columns/typed.js';
import type { InputFile } from './locate.js';
import type { ReadOptions } from './options.js';
import type { Scratch } from './scratch.js';

/** Node reads no larger file into one buffer. */
const MAX_BYTES = 2 ** 31 - 1;

export async function readArrow(
  scratch: Scratch,
  { name, path }: InputFile,
  options: ReadOptions,
): Promise<TypedTable> {
  if ((await stat(path)).size > MAX_BYTES) {
    throw new KMeansError(`${name} is over 2 GiB, the limit for Arrow files: save it as Parquet`);
  }
  const table = await readIpc(await readFile(path)).catch((cause) => {
    throw new KMeansError(`${name} is damaged, or is not an Arrow file`, { cause });
  });
  const cells = scratch.reserve();
  await loadArrow(scratch.connection, table, cells);
  return keepTypes(scratch, cells, options);
}
