import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { quotedString } from '@duckdb/node-api';
import { KMeansError } from '../model/errors.js';
import { type Format, formatByName } from './format.js';
import type { Scratch } from './scratch.js';

/** A file on disk. For a pipe or a gzipped file, `path` is a plain copy. */
export interface InputFile {
  readonly name: string;
  readonly path: string;
  readonly format: Format;
}

const signatures: Record<string, Format> = {
  PAR1: 'parquet',
  ARROW1: 'arrow',
  '\xff\xff\xff\xff': 'arrow',
  'PK\x03\x04': 'excel',
};

const unreadable: Record<string, string> = {
  '\xd0\xcf\x11\xe0': 'an old or password-protected Excel file: save it as .xlsx or CSV',
  '\x28\xb5\x2f\xfd': 'compressed with zstd: unpack it, or use gzip',
  '\xfd7zXZ': 'compressed with xz: unpack it, or use gzip',
  BZh9: 'compressed with bzip2: unpack it, or use gzip',
  'SQLite format': 'an SQLite database: export the table as CSV',
};

const escapeGlob = (path: string) => path.replace(/[[*?]/g, '[$&]');

/** A path as an SQL literal that DuckDB does not take for a pattern. */
export const pathLiteral = (path: string): string => quotedString(escapeGlob(path));

export async function firstBytes(path: string): Promise<string> {
  const handle = await open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(16), 0, 16, 0);
    return buffer.toString('latin1', 0, bytesRead);
  } finally {
    await handle.close();
  }
}

async function identify(scratch: Scratch, name: string, path = name): Promise<InputFile> {
  const start = await firstBytes(path);
  if (start.startsWith('\x1f\x8b')) {
    // DuckDB could unpack it, but would not notice that a download was cut short.
    const copy = await scratch.path();
    await pipeline(createReadStream(path), createGunzip(), createWriteStream(copy));
    return identify(scratch, name, copy);
  }
  const match = <Value>(known: Record<string, Value>) =>
    Object.entries(known).find(([signature]) => start.startsWith(signature))?.[1];
  if (start === '') throw new KMeansError(`${name} is empty`);
  if (start.startsWith('DUCK', 8) && start.includes('\0')) {
    throw new KMeansError(`${name} is a DuckDB database: open it, and name one of its tables`);
  }
  if (match(unreadable)) throw new KMeansError(`${name} is ${match(unreadable)}`);
  const byContent = /^\s*(\{\s*"|\[\s*[[{])/.test(start) ? 'json' : 'text';
  const format = match(signatures) ?? formatByName(name) ?? byContent;
  return { name, path, format };
}

async function matching(scratch: Scratch, pattern: string, none: string): Promise<InputFile[]> {
  const found = await scratch.rows<{ file: string }>(
    `SELECT file FROM glob(${quotedString(pattern)}) ORDER BY file`,
  );
  if (found.length === 0) throw new KMeansError(none);
  const files: InputFile[] = [];
  for (const { file } of found) files.push(await identify(scratch, file));
  const odd = files.find(({ format }) => format !== files[0].format);
  if (!odd) return files;
  throw new KMeansError(`${files[0].name} and ${odd.name} differ in format: narrow the pattern`);
}

/** The files that a source stands for: one file, a pipe, a folder of Parquet or a pattern. */
export async function locate(scratch: Scratch, source: string): Promise<InputFile[]> {
  if (!existsSync(source) && /^~|[[*?]/.test(source)) {
    return matching(scratch, source, `no file matches ${source}`);
  }
  const entry = await stat(source);
  if (entry.isFile()) return [await identify(scratch, source)];
  if (entry.isDirectory()) {
    const none = `${source} is a folder with no Parquet files: name a file, or a pattern like *.csv`;
    return matching(scratch, join(escapeGlob(source), '**', '*.parquet'), none);
  }
  const copy = await scratch.path();
  const pipe = source === '/dev/stdin' ? process.stdin : createReadStream(source);
  await pipeline(pipe, createWriteStream(copy));
  return [await identify(scratch, source, copy)];
}
