import { stat } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { OptionError } from '../model/errors.js';

/** The device and inode, which are the same for every name and link of one file. */
async function identity(path: string): Promise<string | undefined> {
  const entry = await stat(path, { bigint: true }).catch(() => undefined);
  return entry && `${entry.dev}:${entry.ino}`;
}

/** Refuses a path that is, by any name, one of `inputs`. */
export async function refuseSameFile(path: string, inputs: readonly string[]): Promise<void> {
  const target = await identity(path);
  if (!target) return;
  for (const input of inputs) {
    if ((await identity(input)) !== target) continue;
    throw new OptionError(`writing ${path} would overwrite the input ${input}: pick another name`);
  }
}

/** Refuses a path that is one of `inputs`, or a database that the connection has open. */
export async function refuseOverwrite(
  connection: DuckDBConnection,
  path: string,
  inputs: readonly string[] = [],
): Promise<void> {
  const open = await connection.runAndReadAll(
    'SELECT path FROM duckdb_databases() WHERE path IS NOT NULL',
  );
  const databases = open.getRows().flatMap(([file]) => [`${file}`, `${file}.wal`]);
  await refuseSameFile(path, [...inputs, ...databases]);
}
