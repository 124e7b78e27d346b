// Opens a database by its path, and says in plain words why it cannot.
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { DuckDBInstance, version } from '@duckdb/node-api';
import { KMeansError, messageOf, OptionError } from '../model/errors.js';
import { STORAGE_VERSION } from '../sql/install/storage.js';
import { plainMessage } from './sql-error.js';

/** How to open a database by its path. */
export interface OpenOptions {
  /** The threads for DuckDB and for the kernel. By default, one for each core. */
  readonly threads?: number;
  /** DuckDB's `memory_limit`, such as '4GB'. A fit on more than that scans the source again. */
  readonly memoryLimit?: string;
  /** Leaves the file as it is. Models then last until `close`. */
  readonly readOnly?: boolean;
  /** Whether to make the file if it is not there. By default, true. */
  readonly create?: boolean;
  /** Any other of DuckDB's settings. */
  readonly config?: Readonly<Record<string, string>>;
}

export interface OpenInstance {
  readonly instance: DuckDBInstance;
  close(): void;
}

const causes: [RegExp, string][] = [
  [/not a valid DuckDB database/, 'it is not a DuckDB database, or it is damaged'],
  [
    /newer version/i,
    `its format is too new for DuckDB ${version()}: upgrade duckdb-kmeans and @duckdb/node-api. ` +
      `Or, in the DuckDB that wrote it, ATTACH a new file with (STORAGE_VERSION '${STORAGE_VERSION}') ` +
      'and fill that by COPY FROM DATABASE',
  ],
  [
    /version number/,
    `its format is too old for DuckDB ${version()}: run EXPORT DATABASE in the DuckDB that wrote it, ` +
      'and IMPORT DATABASE into a new file',
  ],
  [/checksum|corrupt|Could not read (enough|all) bytes/i, 'it is damaged'],
  [
    /Serialization/,
    `it is damaged, or from a later DuckDB than ${version()}: try upgrading @duckdb/node-api`,
  ],
  [/No such file or directory/, 'its folder does not exist'],
  [/Is a directory/, 'it is a folder'],
  [/Permission denied|Read-only file system/, 'permission denied. To only read it, use read-only'],
];

function explain(error: unknown): string {
  const message = messageOf(error);
  if (/set lock|another process/.test(message)) {
    const holder = /\(PID \d+\)/.exec(message)?.[0];
    return `it is locked by another process${holder ? ` ${holder}` : ''}: close it there first`;
  }
  return causes.find(([pattern]) => pattern.test(message))?.[1] ?? plainMessage(error);
}

export const openError = (path: string, error: unknown): KMeansError =>
  new KMeansError(`cannot open ${path}: ${explain(error)}`, { cause: error });

/** A file lock does not keep out its own process, and two writers would damage the file. */
const claims = new Set<{ readonly file: string; readonly readOnly: boolean }>();

function realPath(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  const folder = dirname(resolve(path));
  return join(existsSync(folder) ? realpathSync(folder) : folder, basename(path));
}

function claim(path: string, { readOnly = false, create = true }: OpenOptions): () => void {
  const refuse = (reason: string) => new KMeansError(`cannot open ${path}: ${reason}`);
  if ((readOnly || !create) && !existsSync(path)) throw refuse('there is no such file');
  // DuckDB would open such a file as a view in memory, where every model is lost on closing.
  if (/\.(csv|tsv|parquet|(nd)?jsonl?)(\.gz)?$/i.test(path)) {
    throw refuse('that names a data file, not a database. Give it as the source');
  }
  const mine = { file: realPath(path), readOnly };
  if ([...claims].some((other) => other.file === mine.file && !(other.readOnly && readOnly))) {
    throw refuse('this process has it open already: share that database, or close it first');
  }
  claims.add(mine);
  return () => claims.delete(mine);
}

function settings({ threads, memoryLimit, readOnly, config }: OpenOptions): Record<string, string> {
  return {
    ...config,
    ...(threads && { threads: String(threads) }),
    ...(memoryLimit && { memory_limit: memoryLimit }),
    ...(readOnly && { access_mode: 'READ_ONLY' }),
  };
}

export async function openInstance(path: string, options: OpenOptions): Promise<OpenInstance> {
  const inMemory = path === '' || path.startsWith(':memory:');
  if (inMemory && options.readOnly) throw new OptionError('readOnly needs a database file');
  const release = inMemory ? () => {} : claim(path, options);
  try {
    const isNew = !inMemory && !existsSync(path);
    const instance = await DuckDBInstance.create(path, {
      ...(isNew && { storage_compatibility_version: STORAGE_VERSION }),
      ...settings(options),
    });
    const close = () => {
      instance.closeSync();
      release();
    };
    return { instance, close };
  } catch (error) {
    release();
    throw openError(path, error);
  }
}
