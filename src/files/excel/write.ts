import { writeFile } from 'node:fs/promises';
import * as db from '@duckdb/node-api';
import writeWorkbook, { type Cell } from 'write-excel-file/node';
import { KMeansError } from '../../model/errors.js';
import { DAY_MS, toSerial } from './dates.js';

const MAX_ROWS = 1_048_575;
const MAX_COLUMNS = 16_384;
const MAX_TEXT = 32_767;
/** Excel rounds a number with more digits. */
const MAX_WHOLE = 10n ** 15n;

const tooMuch = (what: string) =>
  new KMeansError(`an Excel sheet cannot hold ${what}: write CSV or Parquet instead`);

function text(value: string): Cell {
  if (value.length > MAX_TEXT) throw tooMuch(`a cell of over ${MAX_TEXT} characters`);
  return { type: String, value };
}

/** The milliseconds since 1970 of a date, or of a timestamp without a time zone. */
function unixTime(value: db.DuckDBValue): number | undefined {
  if (value instanceof db.DuckDBDateValue) return value.days * DAY_MS;
  if (value instanceof db.DuckDBTimestampSecondsValue) return Number(value.seconds) * 1000;
  if (value instanceof db.DuckDBTimestampMillisecondsValue) return Number(value.millis);
  if (value instanceof db.DuckDBTimestampValue) return Number(value.micros) / 1000;
  if (value instanceof db.DuckDBTimestampNanosecondsValue)
    return Number(value.nanos / 1000n) / 1000;
  return undefined;
}

/** A date, a time or a duration as a formatted serial number, if Excel can show it as one. */
function temporalCell(value: db.DuckDBValue): Cell | undefined {
  const withClock = (serial: number, ms: number, hours: string) => ({
    value: serial,
    format: `${hours}:mm:ss${ms % 1000 === 0 ? '' : '.000'}`,
  });
  if (value instanceof db.DuckDBTimeValue) {
    const ms = Number(value.micros) / 1000;
    return withClock(ms / DAY_MS, ms, 'hh');
  }
  if (value instanceof db.DuckDBIntervalValue) {
    const ms = value.days * DAY_MS + Number(value.micros) / 1000;
    return value.months === 0 && ms >= 0 ? withClock(ms / DAY_MS, ms, '[h]') : undefined;
  }
  const ms = unixTime(value);
  const serial = ms === undefined ? undefined : toSerial(ms);
  if (ms === undefined || serial === undefined) return undefined;
  if (value instanceof db.DuckDBDateValue) return { value: serial, format: 'yyyy-mm-dd' };
  return withClock(serial, ms, 'yyyy-mm-dd hh');
}

/** Whatever Excel has no exact type for is written as text, and text is never a formula. */
function cellOf(value: db.DuckDBValue): Cell {
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (typeof value === 'bigint' && -MAX_WHOLE < value && value < MAX_WHOLE) return Number(value);
  if (value instanceof db.DuckDBDecimalValue) return value.toDouble();
  return temporalCell(value) ?? text(String(value));
}

export async function writeExcel(
  connection: db.DuckDBConnection,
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
