import {
  type DuckDBMaterializedResult,
  DuckDBResultReader,
  type DuckDBValue,
} from '@duckdb/node-api';
import { isNumericType } from '../../model/features.js';
import { outputLimits, print, printable } from '../output.js';
import { type Column, clip, counted, formatTable } from '../table.js';

/** A single row with more columns than this, such as a model, is printed one column to a line. */
const MAX_ACROSS = 8;

const textOf = (value: DuckDBValue) => (value === null ? 'NULL' : String(value));

function formatRecord(names: string[], row: DuckDBValue[], width: number): string {
  const widest = names.reduce((most, name) => Math.max(most, name.length), 0);
  const lines = names.map((name, i) => printable(`${name.padEnd(widest)}  ${textOf(row[i])}`));
  return lines.map((line) => `${clip(line, width)}\n`).join('');
}

/** Prints a result as a table. On a terminal, long cells and long results are cut. */
export async function printResult(result: DuckDBMaterializedResult, afterAnother: boolean) {
  const { columns: width, rows: height } = outputLimits();
  const names = result.columnNames();
  const reader = new DuckDBResultReader(result);
  await reader.readUntil(height);
  const rows = reader.getRows().slice(0, height);
  if (afterAnother) await print('\n');
  if (rows.length === 1 && names.length > MAX_ACROSS) {
    return print(formatRecord(names, rows[0], width));
  }
  // A query plan is a drawing in one cell.
  if (names[1] === 'explain_value') return print(rows.map(([, plan]) => `${plan}\n`).join(''));

  const columns = result.columnTypes().map((type, i): Column => {
    const isNumber = isNumericType(String(type)) && !String(type).endsWith(']');
    const cells = rows.map((row) => textOf(row[i]));
    return { name: names[i], cells, align: isNumber ? 'right' : 'left' };
  });
  await print(formatTable(columns, width));
  if (rows.length < result.rowCount) {
    await print(`(the first ${rows.length} of ${counted(result.rowCount, 'row')})\n`);
  }
}
