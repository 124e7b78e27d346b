import { writeFile } from 'node:fs/promises';
import {
  type DuckDBConnection,
  DuckDBDateValue,
  DuckDBDecimalValue,
  DuckDBTimestampValue,
  type DuckDBValue,
} from '@duckdb/node-api';
import writeWorkbook, { type Cell } from 'write-excel-file/node';
import { KMeansError } from '../model/errors.js';

const MAX_ROWS = 1_048_575;
const MAX_COLUMNS = 16_384;
const MAX_TEXT = 32_767;
/** Excel rounds a number with more digits. */
const MAX_WHOLE = 10n ** 15n;
const DAY_MS = 86_400_000;

const tooMuch = (what: string) =>
  new KMeansError(`an Excel sheet cannot hold ${what}: write CSV or Parquet instead`);

function text(value: string): Cell {
  if (value.length > MAX_TEXT) throw tooMuch(`a cell of over ${MAX_TEXT} characters`);
  return { type: String, value };
}

/** Whatever Excel has no exact type for is written as text, and text is never a formula. */
function cellOf(value: DuckDBValue): Cell {
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (typeof value === 'bigint' && -MAX_WHOLE < value && value < MAX_WHOLE) return Number(value);
  if (value instanceof DuckDBDecimalValue) return value.toDouble();
  if (value instanceof DuckDBDateValue && value.isFinite) {
    return { type: Date, value: new Date(value.days * DAY_MS), format: 'yyyy-mm-dd' };
  }
  if (value instanceof DuckDBTimestampValue && value.isFinite) {
    const time = new Date(Number(value.micros / 1000n));
    return { type: Date, value: time, format: 'yyyy-mm-dd hh:mm:ss' };
  }
  return text(String(value));
}

export async function writeExcel(
  connection: DuckDBConnection,
  query: string,
  path: string,
): Promise<void> {
  const result = await connection.run(`FROM (${query}) LIMIT ${MAX_ROWS + 1}`);
  if (result.rowCount > MAX_ROWS) throw tooMuch(`over ${MAX_ROWS} rows`);
  if (result.columnCount > MAX_COLUMNS) throw tooMuch(`over ${MAX_COLUMNS} columns`);
  const rows = (await result.getRows()).map((row) => row.map(cellOf));
  const workbook = writeWorkbook([result.columnNames().map(text), ...rows], { stickyRowsCount: 1 });
  await writeFile(path, await workbook.toBuffer());
}
