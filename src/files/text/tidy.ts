import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { KMeansError } from '../../model/errors.js';
import { isBlankRow } from '../columns/header.js';
import { type Decoding, decodeText } from './decode.js';
import { collapseSpaces, parserOptions } from './dialect.js';
import type { Layout } from './layout.js';

const WRITE_SIZE = 1 << 16;

const quoted = (cell: string) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

/**
 * Copies the data rows of an irregular file as strict CSV in UTF-8, every cell unchanged.
 * Returns the warnings.
 */
export async function tidyText(layout: Layout, encoding: string | undefined, to: string) {
  const { file, dialect, names, skip } = layout;
  const decoding: Decoding = { recoded: false };
  const short: { first?: number; count: number } = { count: 0 };
  let rowNumber = 0;

  async function* text() {
    for await (const lines of decodeText(file, encoding, decoding))
      yield collapseSpaces(lines, dialect);
  }

  function line(row: string[]): string {
    if (++rowNumber <= skip || isBlankRow(row) || /^```\s*$/.test(row[0])) return '';
    if (!isBlankRow(row.slice(names.length))) {
      throw new KMeansError(
        `row ${rowNumber} of ${file.name} has ${row.length} cells, but the table has ` +
          `${names.length} columns: quote cells that hold the delimiter, or set delimiter`,
      );
    }
    if (row.length < names.length) {
      short.first ??= rowNumber;
      short.count++;
    }
    return `${names.map((_, i) => quoted(row[i] ?? '')).join(',')}\n`;
  }

  async function* strict(rows: AsyncIterable<string[]>) {
    let lines = '';
    for await (const row of rows) {
      lines += line(row);
      if (lines.length < WRITE_SIZE) continue;
      yield lines;
      lines = '';
    }
    yield lines;
  }

  try {
    await pipeline(text, parse(parserOptions(dialect)), strict, createWriteStream(to));
  } catch (error) {
    if (!(error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED')) throw error;
    const row = Number(error.records) + 1;
    throw new KMeansError(`row ${row} of ${file.name} opens a quote that is never closed`);
  }
  const rows = short.count === 1 ? 'has' : `and ${short.count - 1} more have`;
  const shortRows = `row ${short.first} of ${file.name} ${rows} fewer than ${names.length} cells: the rest count as missing`;
  return [decoding.warning ?? [], short.count > 0 ? shortRows : []].flat();
}
