import { writeFile } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { tableToIPC } from 'apache-arrow';
import { toArrow } from '../arrow/tables.js';

export async function writeArrow(
  connection: DuckDBConnection,
  query: string,
  path: string,
  asStream: boolean,
): Promise<void> {
  const table = await toArrow(await connection.run(query));
  await writeFile(path, tableToIPC(table, asStream ? 'stream' : 'file'));
}
