import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { HEAD_ROWS, isBlankRow, usualLength } from '../columns/header.js';
import { isNumber } from '../columns/spelling.js';

export interface Dialect {
  /** ' ' stands for any run of spaces and tabs. */
  readonly delimiter: string;
  /** Whether a space follows the delimiter even before a quote. */
  readonly padded: boolean;
}

/** The earlier delimiter wins a tie. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];

/** A file of one column is read with this delimiter, which no text holds. */
const NO_DELIMITER = '\x1f';

export const parserOptions = ({ delimiter, padded }: Dialect): Options => ({
  delimiter,
  ltrim: padded,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
});

/** Leaves one space between the cells of aligned text. Other text is left as it is. */
export function collapseSpaces(lines: string, { delimiter }: Dialect): string {
  if (delimiter !== ' ') return lines;
  const quotedOrSpaces = /("[^"\r\n]*")|^[ \t]+|[ \t]+$|([ \t]+)/gm;
  return lines.replace(quotedOrSpaces, (_, quoted, between) => quoted ?? (between ? ' ' : ''));
}

export function headRows(head: string, dialect: Dialect, count = HEAD_ROWS): string[][] {
  const options = { ...parserOptions(dialect), to: count, skip_records_with_error: true };
  return parse(collapseSpaces(head, dialect), options);
}

/** The score is high for rows of equal length and numeric cells, and 0 for a single column. */
function score(head: string, dialect: Dialect): number {
  if (dialect.delimiter !== ' ' && !head.includes(dialect.delimiter)) return 0;
  const rows = headRows(head, dialect, 50).filter((row) => !isBlankRow(row));
  const width = usualLength(rows);
  const even = rows.filter((row) => row.length === width);
  const cells = even.flatMap((row) => row.slice(0, 50));
  const numbers = cells.filter(isNumber).length / cells.length;
  if (width < 2 || (dialect.delimiter === ' ' && numbers === 0)) return 0;
  const isOneNumber = (row: string[]) => isNumber(row.join(dialect.delimiter));
  if (rows[0].length === 1 && rows.slice(1).every(isOneNumber)) return 0;
  // Spaces also separate the words and numbers of ordinary text, so they must win clearly.
  const handicap = dialect.delimiter === ' ' ? 0.75 : 1;
  return (even.length / rows.length + numbers / 2) * handicap;
}

export function detectDialect(head: string, given?: string): Dialect {
  const dialectOf = (delimiter: string) => ({
    delimiter,
    padded: delimiter !== ' ' && head.includes(`${delimiter} "`),
  });
  const declared = given ?? /^"?sep=(.)"?[\r\n]/i.exec(head)?.[1];
  if (declared) return dialectOf(declared);
  const scores = DELIMITERS.map((delimiter) => score(head, dialectOf(delimiter)));
  const best = Math.max(...scores);
  return dialectOf(best > 0 ? DELIMITERS[scores.indexOf(best)] : NO_DELIMITER);
}
