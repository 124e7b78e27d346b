import fs from 'node:fs/promises';
import { type DuckDBConnection, quotedIdentifier, quotedString } from '@duckdb/node-api';
import { extensionOf, type Format, isGzipName, outputFormat } from './format.js';
import { refuseOverwrite } from './overwrite.js';
import type { LoadedFile } from './read.js';
import { writeWhole } from './whole.js';

interface WriteOptions {
  /** The file whose rows the query gives, in order. Its cells are written as they were spelled. */
  readonly source?: LoadedFile;
}

async function columnNames(connection: DuckDBConnection, query: string): Promise<string[]> {
  const described = await connection.runAndReadAll(`DESCRIBE ${query}`);
  return described.getRows().map(([name]) => String(name));
}

/** Replaces the parsed values by the file's cells. A format with types keeps its numbers. */
async function withOwnCells(
  connection: DuckDBConnection,
  query: string,
  source: LoadedFile,
  format: Format,
): Promise<string> {
  const own = new Set(await columnNames(connection, `FROM ${source.cells}`));
  if (format !== 'text') for (const name of source.converted) own.delete(name);
  const columns = (await columnNames(connection, query)).map(
    (name) => `${own.has(name) ? '__km_cells' : '__km_values'}.${quotedIdentifier(name)}`,
  );
  return `
    SELECT ${columns.join(', ')}
    FROM ${source.cells} AS __km_cells POSITIONAL JOIN (${query}) AS __km_values`;
}

function copyOptions(path: string, format: Format): string {
  if (format === 'parquet') return 'FORMAT parquet';
  const extension = extensionOf(path);
  const compression = `COMPRESSION '${isGzipName(path) ? 'gzip' : 'uncompressed'}'`;
  if (format === 'json') return `FORMAT json, ARRAY ${extension === 'json'}, ${compression}`;
  const delimiter = { tsv: '\t', tab: '\t', txt: '\t', psv: '|' }[extension] ?? ',';
  return `FORMAT csv, HEADER, DELIMITER '${delimiter}', ${compression}`;
}

/** Writes a query's rows in the format of the path's extension, whole or not at all. */
export async function writeFile(
  connection: DuckDBConnection,
  query: string,
  path: string,
  { source }: WriteOptions = {},
): Promise<void> {
  const format = outputFormat(path);
  await refuseOverwrite(connection, path, source?.paths);
  const rows = source ? await withOwnCells(connection, query, source, format) : query;
  await writeWhole(path, async (temporary) => {
    if (format === 'excel') {
      const { writeExcel } = await import('./excel/write.js');
      await writeExcel(connection, rows, temporary);
    } else if (format === 'arrow') {
      const { tableToIPC } = await import('apache-arrow');
      const { toArrow } = await import('../arrow/from-duckdb.js');
      const table = await toArrow(await connection.run(rows));
      const layout = extensionOf(path) === 'arrows' ? 'stream' : 'file';
      await fs.writeFile(temporary, tableToIPC(table, layout));
    } else {
      const target = quotedString(temporary);
      await connection.run(`COPY (${rows}) TO ${target} (${copyOptions(path, format)})`);
    }
  });
}
