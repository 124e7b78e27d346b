import { readFile } from 'node:fs/promises';
import * as db from '@duckdb/node-api';
import { KMeansError } from '../../model/errors.js';
import { findTable, HEAD_ROWS } from '../columns/header.js';
import { inferTypes, type TypedTable } from '../columns/typed.js';
import type { InputFile } from '../locate.js';
import type { ReadOptions } from '../options.js';
import type { Scratch } from '../scratch.js';
import { pickSheet } from './pick-sheet.js';
import { type Cell, isBlank, readWorkbook, type Sheet, textOf } from './workbook.js';

/** The types that a column may get, each with the cells that it can hold. The first to fit wins. */
const columnTypes: Record<string, (cell: Cell) => boolean> = {
  BIGINT: Number.isSafeInteger,
  DOUBLE: (cell) => typeof cell === 'number',
  BOOLEAN: (cell) => typeof cell === 'boolean',
  DATE: (cell) => cell instanceof db.DuckDBDateValue,
  TIMESTAMP: (cell) =>
    cell instanceof db.DuckDBDateValue || cell instanceof db.DuckDBTimestampValue,
  TIME: (cell) => cell instanceof db.DuckDBTimeValue,
  INTERVAL: (cell) => cell instanceof db.DuckDBTimeValue || cell instanceof db.DuckDBIntervalValue,
};

function columnType(cells: Cell[]): string {
  const filled = cells.filter((cell) => cell !== null);
  if (filled.length === 0) return 'VARCHAR';
  return Object.keys(columnTypes).find((type) => filled.every(columnTypes[type])) ?? 'VARCHAR';
}

async function readSheets({ name, path }: InputFile): Promise<Sheet[]> {
  const archive = await readFile(path);
  try {
    return readWorkbook(archive);
  } catch (cause) {
    throw new KMeansError(`${name} is damaged, or is not an .xlsx workbook`, { cause });
  }
}

/** Appends every cell as text, and returns a view that gives each column its type. */
async function loadRows(scratch: Scratch, names: readonly string[], rows: Cell[][]) {
  const columns = names.map(db.quotedIdentifier);
  const texts = columns.map((column) => `NULL::VARCHAR AS ${column}`);
  const table = await scratch.create('TABLE', `SELECT ${texts.join(', ')} LIMIT 0`);
  const appender = await scratch.connection.createAppender(table, 'main', 'temp');
  try {
    for (const row of rows) {
      for (const i of names.keys()) {
        if (row[i] == null) appender.appendNull();
        else appender.appendVarchar(textOf(row[i]));
      }
      appender.endRow();
    }
  } finally {
    appender.closeSync();
  }
  const typed = columns.map(
    (column, i) => `${column}::${columnType(rows.map((row) => row[i] ?? null))} AS ${column}`,
  );
  return scratch.create('VIEW', `SELECT ${typed.join(', ')} FROM ${table}`);
}

/** Drops the empty columns to the left of a table that does not start in column A. */
function withoutMargin(data: Cell[][]): Cell[][] {
  let margin = 0;
  while (data.every((row) => row[margin] == null)) margin++;
  return data.map((row) => row.slice(margin));
}

export async function readExcel(
  scratch: Scratch,
  file: InputFile,
  options: ReadOptions,
): Promise<TypedTable> {
  const sheet = pickSheet(await readSheets(file), file.name, options.sheet);
  if (sheet.rows.every(isBlank)) {
    throw new KMeansError(`the sheet "${sheet.name}" of ${file.name} is empty`);
  }
  const grid = withoutMargin(sheet.rows);
  const head = grid.slice(0, HEAD_ROWS).map((row) => row.map(textOf));
  const start = findTable(head, options.header);
  const rows = grid.slice(start.skip).filter((row) => !isBlank(row));
  const typed = await inferTypes(scratch, await loadRows(scratch, start.names, rows), options);

  // A column of numbers with an "NA" is stored here as text, but was numbers in the sheet.
  const hadNumbers = (name: string) => {
    const position = start.names.indexOf(name);
    return rows.some((row) => typeof row[position] === 'number');
  };
  return {
    ...typed,
    converted: typed.converted.filter(hadNumbers),
    warnings: [...sheet.warnings, ...start.warnings, ...typed.warnings],
  };
}
