// Finds a workbook's table among its covers, notes and lists of variables, which hold numbers too.
import { KMeansError } from '../../model/errors.js';
import { isMissing, isNumber } from '../columns/spelling.js';
import type { FileOptions } from '../options.js';
import { type Cell, isBlank, type Sheet, textOf } from './workbook.js';

const NAMES_OF_NOTES =
  /\b(notes?|read ?me|about|info(rmation)?|cover|contents|instructions|meta ?data|dictionary|code ?book|legend|variables|definitions)\b/i;

/** A sheet with less than this share of another's numbers is a summary of it at most. */
const LEAST_SHARE = 0.1;

const holdsNumber = (cell: Cell) =>
  typeof cell === 'number' || (typeof cell === 'string' && isNumber(cell));

/** How many numbers each column of numbers holds. One that only counts the rows is left out. */
function numberColumns({ rows }: Sheet): number[] {
  const width = rows.find((row) => row.length > 0)?.length ?? 0;
  return Array.from({ length: width }, (_, i) => {
    const cells = rows.map((row) => row[i] ?? null).filter((cell) => !isMissing(textOf(cell)));
    const numbers = cells.filter(holdsNumber);
    const countsRows = numbers.every((cell, at) => Number(cell) === at + 1);
    return numbers.length > 1 && numbers.length >= cells.length / 2 && !countsRows
      ? numbers.length
      : 0;
  }).filter((count) => count > 0);
}

/** The first sheet that is a table of numbers. One that is hidden, or named as notes are, comes last. */
function likeliestTable(sheets: readonly Sheet[]): Sheet | undefined {
  if (sheets.length === 1) return sheets[0];
  const numeric = sheets
    .map((sheet) => {
      const columns = numberColumns(sheet);
      return { sheet, width: columns.length, count: columns.reduce((a, b) => a + b, 0) };
    })
    .filter(({ count }) => count > 0);
  const shown = numeric.filter(({ sheet }) => !sheet.isHidden);
  const candidates = shown.length > 0 ? shown : numeric;
  const most = Math.max(...candidates.map(({ count }) => count));
  // Notes often have one column of numbers, beside their labels, so a single column must hold more.
  const tables = candidates.filter(
    ({ width, count }) => count >= most * (width > 1 ? LEAST_SHARE : 0.5),
  );
  const isNotes = ({ name }: Sheet) => NAMES_OF_NOTES.test(name.replaceAll('_', ' '));
  const found =
    tables.find(({ sheet }) => !isNotes(sheet)) ?? tables.find(({ count }) => count === most);
  return found?.sheet ?? sheets.find((sheet) => !sheet.isHidden && !isNotes(sheet)) ?? sheets[0];
}

/** The sheet asked for, or else the likeliest, with a warning that names the others. */
export function pickSheet(
  sheets: readonly Sheet[],
  file: string,
  wanted: FileOptions['sheet'],
): Sheet & { warnings: string[] } {
  const listed = (some: readonly Sheet[]) => some.map(({ name }) => `"${name}"`).join(', ');
  if (wanted !== undefined) {
    const named = sheets.find(({ name }) => name.toLowerCase() === String(wanted).toLowerCase());
    const found = (typeof wanted === 'string' && named) || sheets[Number(wanted) - 1];
    if (found) return { ...found, warnings: [] };
    throw new KMeansError(`${file} has no sheet "${wanted}". Its sheets are: ${listed(sheets)}`);
  }
  const filled = sheets.filter(({ rows }) => !rows.every(isBlank));
  const found = likeliestTable(filled) ?? sheets[0];
  const others = filled.filter((sheet) => sheet !== found);
  const warning = `reading the sheet "${found.name}" of ${file}: for ${listed(others)}, set sheet`;
  return { ...found, warnings: others.length > 0 ? [warning] : [] };
}
