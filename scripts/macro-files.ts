// Writes the database files that src/udf/macro-files.ts attaches.
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { DuckDBInstance, quotedString } from '@duckdb/node-api';
import type { MacroSet } from '../src/sql/builder/checksum.js';
import { libraryChecksum, libraryStatements } from '../src/sql/hosted/library.js';
import { macroStatements, scriptChecksum, tableStatements } from '../src/sql/install/migrations.js';
import { ifsAsCases, STORAGE_VERSION } from '../src/sql/install/storage.js';
import { libraryFile, type MacroFile, portableFile } from '../src/udf/macro-files.js';

/** The least that DuckDB allows, which keeps the files small. */
const BLOCK_BYTES = 16_384;

async function write({ name, path }: MacroFile, macros: string[]): Promise<void> {
  const [file, unfinished] = [`dist/${path}`, `dist/${path}.part`];
  if (existsSync(file)) return;
  mkdirSync(dirname(file), { recursive: true });
  for (const left of [unfinished, `${unfinished}.wal`]) rmSync(left, { force: true });
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const format = `STORAGE_VERSION '${STORAGE_VERSION}', BLOCK_SIZE ${BLOCK_BYTES}`;
  const statements = [
    // A macro may be bound to the tables as it is created. They stay out of the file.
    ...tableStatements(),
    `ATTACH ${quotedString(unfinished)} AS ${name} (${format})`,
    `SET search_path = '${name}.main,memory.main'`,
    'BEGIN',
    ...macros,
    'COMMIT',
    'USE memory',
    `DETACH ${name}`,
  ];
  await connection.run(statements.join(';\n'));
  connection.closeSync();
  instance.closeSync();
  renameSync(unfinished, file);
}

/** Returns the checksums that the files go by. */
export async function writeMacroFiles(): Promise<Record<MacroSet, string>> {
  await Promise.all([
    write(portableFile(), macroStatements()),
    write(libraryFile(), libraryStatements().map(ifsAsCases)),
  ]);
  return { portable: scriptChecksum(), library: libraryChecksum() };
}
