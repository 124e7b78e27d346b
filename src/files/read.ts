import { type DuckDBConnection, quotedString } from '@duckdb/node-api';
import { KMeansError } from '../model/errors.js';
import { findRowLabels } from './columns/row-labels.js';
import { keepTypes, type TypedTable } from './columns/typed.js';
import { isUrl } from './format.js';
import { type InputFile, locate, pathLiteral } from './locate.js';
import { parseReadOptions, type ReadOptions } from './options.js';
import { readJson } from './read-json.js';
import { readText } from './read-text.js';
import { Scratch } from './scratch.js';
import { fileError } from './system-errors.js';

/** A file's rows, as temporary relations on the connection that read it. */
export interface LoadedFile extends TypedTable {
  /** The files that were read. */
  readonly paths: readonly string[];
  /** Columns to take out of the default features. */
  readonly exclude: readonly string[];
  drop(): Promise<void>;
}

const MAX_WARNINGS = 20;

async function readTyped(scratch: Scratch, files: InputFile[], options: ReadOptions) {
  const [file] = files;
  if (file.format === 'text') return readText(scratch, files, options);
  if (file.format === 'json') return readJson(scratch, files, options);
  if (file.format === 'parquet') {
    const paths = files.map(({ path }) => pathLiteral(path)).join(', ');
    const scan = `FROM read_parquet([${paths}], union_by_name = ${files.length > 1})`;
    return keepTypes(scratch, await scratch.create('VIEW', scan), options);
  }
  if (files.length > 1) throw new KMeansError('Excel and Arrow files are read one at a time');
  if (file.format === 'excel') {
    const { readExcel } = await import('./excel/read.js');
    return readExcel(scratch, file, options);
  }
  const { readArrow } = await import('./read-arrow.js');
  return readArrow(scratch, file, options);
}

function capped(warnings: string[]): string[] {
  const more = warnings.length - MAX_WARNINGS;
  return more > 1 ? [...warnings.slice(0, MAX_WARNINGS), `and ${more} more warnings`] : warnings;
}

/** Reads a file, or those that a pattern matches, as people save them. */
export async function readFile(
  connection: DuckDBConnection,
  path: string,
  given: ReadOptions = {},
): Promise<LoadedFile> {
  const options = parseReadOptions(given);
  const scratch = new Scratch(connection);
  try {
    const files = isUrl(path) ? [] : await locate(scratch, path);
    const typed = isUrl(path)
      ? await keepTypes(
          scratch,
          await scratch.create('VIEW', `FROM ${quotedString(path)}`),
          options,
        )
      : await readTyped(scratch, files, options);
    const firstRow = await scratch.rows(`SELECT 1 FROM ${typed.relation} LIMIT 1`);
    if (firstRow.length === 0 && !options.features) throw new KMeansError(`${path} holds no rows`);
    const labels = await findRowLabels(scratch, typed.relation, options);
    return {
      ...typed,
      paths: files.map(({ name }) => name),
      exclude: labels.exclude,
      warnings: capped([...typed.warnings, ...labels.warnings]),
      drop: () => scratch.dropAll(),
    };
  } catch (error) {
    // In an aborted transaction nothing can be dropped, and the first error is the one to report.
    await scratch.dropAll().catch(() => {});
    throw fileError('read', path, error);
  }
}
