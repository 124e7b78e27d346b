import { KMeansError } from '../../model/errors.js';
import { findTable, isBlankRow, type TableStart } from '../columns/header.js';
import type { InputFile } from '../locate.js';
import type { FileOptions } from '../options.js';
import { type Decoding, decodeText } from './decode.js';
import { collapseSpaces, type Dialect, detectDialect, headRows } from './dialect.js';

/** How a text file is laid out, judging by its first lines. */
export interface Layout extends TableStart {
  readonly file: InputFile;
  readonly dialect: Dialect;
  /** Whether DuckDB can probably read the file as it is, without a tidy copy. */
  readonly regular: boolean;
}

const HEAD_LINES = 50;

async function readHead(file: InputFile, encoding: string | undefined) {
  const decoding: Decoding = { recoded: false };
  let head = '';
  for await (const lines of decodeText(file, encoding, decoding)) {
    head += lines;
    if (head.split(/\r\n?|\n/, HEAD_LINES).length === HEAD_LINES) break;
  }
  return { head, recoded: decoding.recoded };
}

export async function detectLayout(file: InputFile, options: FileOptions): Promise<Layout> {
  const { head, recoded } = await readHead(file, options.encoding);
  if (head.split('\0').length > head.length / 20 + 2) {
    throw new KMeansError(`${file.name} is not text, Parquet, Arrow or Excel: save it as CSV`);
  }
  const dialect = detectDialect(head, options.delimiter);
  const rows = headRows(head, dialect);
  if (rows.every(isBlankRow)) throw new KMeansError(`${file.name} holds no table`);
  const start = findTable(rows, options.header);
  const regular =
    !recoded &&
    !dialect.padded &&
    start.skip <= 1 &&
    collapseSpaces(head, dialect) === head &&
    rows.every((row) => row.length === start.names.length || row.join('') === '');
  return { ...start, file, dialect, regular };
}
