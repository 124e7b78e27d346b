import { quotedIdentifier } from '@duckdb/node-api';
import readWorkbook from 'read-excel-file/node';
import { KMeansError } from '../model/errors.js';
import { findTable, isBlankRow } from './columns/header.js';
import { inferTypes, type TypedTable } from './columns/typed.js';
import type { InputFile } from './locate.js';
import type { FileOptions, ReadOptions } from './options.js';
import type { Scratch } from './scratch.js';

type Cell = string | number | boolean | Date | null;

interface Sheet {
  readonly sheet: string;
  readonly data: Cell[][];
}

const HEAD_ROWS = 200;

function textOf(cell: Cell | undefined): string {
  if (!(cell instanceof Date)) return String(cell ?? '');
  return cell
    .toISOString()
    .replace(/T00:00:00\.000Z|(\.000)?Z/, '')
    .replace('T', ' ');
}

const isBlank = (row: Cell[]) => isBlankRow(row.map(textOf));

/** The type that all of a column's cells share, or else text. */
function columnType(cells: Cell[]): string {
  const filled = cells.filter((cell) => cell !== null);
  if (filled.length === 0) return 'VARCHAR';
  if (filled.every(Number.isSafeInteger)) return 'BIGINT';
  if (filled.every((cell) => typeof cell === 'number')) return 'DOUBLE';
  if (filled.every((cell) => typeof cell === 'boolean')) return 'BOOLEAN';
  if (!filled.every((cell) => cell instanceof Date)) return 'VARCHAR';
  return filled.some((cell) => textOf(cell).includes(':')) ? 'TIMESTAMP' : 'DATE';
}

async function readSheets({ name, path }: InputFile): Promise<Sheet[]> {
  try {
    return (await readWorkbook(path, { trim: false })) as Sheet[];
  } catch (cause) {
    throw new KMeansError(`${name} is damaged, or is not an .xlsx workbook`, { cause });
  }
}

/** The sheet asked for, or else the first that holds numbers. */
function pickSheet(sheets: Sheet[], file: string, wanted: FileOptions['sheet']) {
  const listed = (some: Sheet[]) => some.map(({ sheet }) => `"${sheet}"`).join(', ');
  if (wanted !== undefined) {
    const named = sheets.find(({ sheet }) => sheet.toLowerCase() === String(wanted).toLowerCase());
    const found = (typeof wanted === 'string' && named) || sheets[Number(wanted) - 1];
    if (found) return { ...found, warnings: [] };
    throw new KMeansError(`${file} has no sheet "${wanted}". Its sheets are: ${listed(sheets)}`);
  }
  const filled = sheets.filter(({ data }) => !data.every(isBlank));
  const hasNumbers = ({ data }: Sheet) =>
    data.filter((row) => row.some((cell) => typeof cell === 'number')).length > 1;
  const found = filled.find(hasNumbers) ?? filled[0] ?? sheets[0];
  const others = filled.filter((sheet) => sheet !== found);
  const warning = `reading the sheet "${found.sheet}" of ${file}: for ${listed(others)}, set sheet`;
  return { ...found, warnings: others.length > 0 ? [warning] : [] };
}

async function loadRows(scratch: Scratch, names: readonly string[], rows: Cell[][]) {
  const columns = names.map((name, i) => {
    const type = columnType(rows.map((row) => row[i] ?? null));
    return `NULL::${type} AS ${quotedIdentifier(name)}`;
  });
  const table = await scratch.create('TABLE', `SELECT ${columns.join(', ')} LIMIT 0`);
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
  return table;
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
  const { sheet, data, warnings } = pickSheet(await readSheets(file), file.name, options.sheet);
  if (data.every(isBlank)) throw new KMeansError(`the sheet "${sheet}" of ${file.name} is empty`);
  const grid = withoutMargin(data);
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
    warnings: [...warnings, ...start.warnings, ...typed.warnings],
  };
}
