// How people spell numbers and missing values in a cell of text.
import { quotedString } from '@duckdb/node-api';

export type DecimalMark = '.' | ',';

/** The words that mean a missing value in any column. */
const missingText = ['', 'NA', 'N/A', 'n/a', '#N/A', 'NULL', 'null', 'NaN', 'nan', '<NA>', '\\N'];

/** The words that mean a missing number, in lower case. In a text column they may be categories. */
const missingNumbers = [
  ...new Set(missingText.map((word) => word.toLowerCase())),
  ...['n.a.', 'n.a', '-nan', 'none', 'nil', 'missing', 'unknown', 'undefined'],
  ...['-', '--', '–', '—', '?', '.', '..', '...'],
  ...['#div/0!', '#value!', '#ref!', '#name?', '#num!', '#null!', '#na', '#nv'],
];

const SYMBOL = '[$€£¥₹₩%]';
const SPACES = ' \t\u00a0\u2009\u202f\u3000';
const TYPOGRAPHIC = '０１２３４５６７８９．，－＋−–\u00a0\u2009\u202f’';
const ASCII = "0123456789.,-+--   '";

/** A number as people write it: grouped, signed before or after, in brackets, or with a symbol. */
function numberPattern(mark: DecimalMark): string {
  const group = `[${mark === '.' ? ',' : '.'} ']`;
  const grouped = `[1-9]\\d{0,2}(${group}\\d{3})+|[1-9]\\d?(,\\d\\d)+,\\d{3}`;
  const digits = `((\\d+|${grouped})([${mark}]\\d*)?|[${mark}]\\d+)([eE][-+]?\\d+)?`;
  const amount = `(${SYMBOL} *)?${digits}( *${SYMBOL})?`;
  const negative = `${SYMBOL} *-${digits}|${amount}-|(${SYMBOL} *)?\\(${amount}\\)`;
  return `[-+]?${amount}|${negative}|[-+]?(inf|Inf|INF)(inity)?`;
}

const anyNumber = new RegExp(`^(${numberPattern('.')}|${numberPattern(',')})$`);
const typographic = new RegExp(`[${TYPOGRAPHIC}]`, 'g');

export const isMissing = (cell: string): boolean =>
  missingNumbers.includes(cell.trim().toLowerCase());

export function isNumber(cell: string): boolean {
  const plain = cell.trim().replace(typographic, (found) => ASCII[TYPOGRAPHIC.indexOf(found)]);
  return anyNumber.test(plain);
}

// DuckDB would plan IN as a join, and a wide file would need one for each column.
const among = (value: string, words: string[]) =>
  `list_contains([${words.map(quotedString).join(', ')}], ${value})`;

const trimmed = (cell: string) => `trim(${cell}, ${quotedString(SPACES)})`;

const matches = (text: string, pattern: string) =>
  `regexp_full_match(${text}, ${quotedString(pattern)})`;

/** The rules above in SQL. Each function takes the expression of a cell, and returns another. */
export const cellSql = {
  matches,
  trimmed,
  isMissing: (cell: string) => among(`lower(${trimmed(cell)})`, missingNumbers),
  ascii: (cell: string) =>
    `translate(${trimmed(cell)}, ${quotedString(TYPOGRAPHIC)}, ${quotedString(ASCII)})`,
  isNumber: (ascii: string, mark: DecimalMark) => matches(ascii, numberPattern(mark)),
  symbol: (ascii: string) => `regexp_extract(${ascii}, ${quotedString(SYMBOL)})`,

  text: (cell: string) =>
    `CASE WHEN NOT ${among(trimmed(cell), missingText)} THEN ${trimmed(cell)} END`,

  /** The number in any spelling, or NULL. */
  number(cell: string, mark: DecimalMark): string {
    const ascii = cellSql.ascii(cell);
    const decoration = quotedString(`${SYMBOL}|^[^\\d.,]*-|-$|[() '${mark === '.' ? ',' : '.'}]`);
    const magnitude = `replace(regexp_replace(${ascii}, ${decoration}, '', 'g'), ',', '.')`;
    const sign = `if(regexp_matches(${ascii}, '^[^\\d]*[-(]|-$'), -1, 1)`;
    return `CASE WHEN ${cellSql.isNumber(ascii, mark)} THEN ${sign} * try_cast(${magnitude} AS DOUBLE) END`;
  },

  /** The number if it is written plainly, or NULL. Many times faster than `number`. */
  plainNumber: (cell: string, mark: DecimalMark) =>
    mark === '.'
      ? `try_cast(${cell} AS DOUBLE)`
      : `try_cast(replace(replace(${cell}, '.', '?'), ',', '.') AS DOUBLE)`,

  /** A list as JSON, NumPy or PostgreSQL prints it. */
  vector(cell: string): string {
    const listed = `regexp_replace(trim(${cell}, '[]{} '), '[,\\s]+', ',', 'g')`;
    return `CASE WHEN regexp_matches(${cell}, '^\\s*[\\[{]') THEN try_cast('[' || ${listed} || ']' AS DOUBLE[]) END`;
  },
};
