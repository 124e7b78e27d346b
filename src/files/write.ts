import { type DuckDBConnection, quotedIdentifier, quotedString } from '@duckdb/node-api';
import { extensionOf, type Format, isGzipName, outputFormat } from './format.js';
import { refuseOverwrite } from './overwrite.js';
import type { LoadedFile } from './read.js';
import { writeWhole } from './whole.js';

interface WriteOptions {
  /** The file whose rows the query gives, in order. Its own cells are written, not their values. */
  readonly source?: LoadedFile;
}

async function columnNames(connection: DuckDBConnection, query: string): Promise<string[]> {
  const described = await connection.runAndReadAll(`DESCRIBE ${query}`);
  return described.getRows().map(([name]) => String(name));
}

/** Puts a file's own cells in place of their values. A format with types keeps numbers numbers. */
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
      const { writeArrow } = await import('./write-arrow.js');
      await writeArrow(connection, rows, temporary, extensionOf(path) === 'arrows');
    } else {
      const target = quotedString(temporary);
      await connection.run(`COPY (${rows}) TO ${target} (${copyOptions(path, format)})`);
    }
  });
}
