import { headerNames, positionalNames } from './names.js';
import { isMissing, isNumber } from './spelling.js';

type Row = readonly string[];

/** Where a table starts among the first rows of a file or sheet. */
export interface TableStart {
  readonly names: readonly string[];
  /** The rows above the data: a title, blank rows, the header. */
  readonly skip: number;
  readonly warnings: readonly string[];
}

/** How many rows `findTable` needs to see. */
export const HEAD_ROWS = 200;

const filledCells = (row: Row) => row.filter((cell) => cell.trim() !== '');

export const isBlankRow = (row: Row): boolean => row.every((cell) => cell.trim() === '');

/** The most common number of cells in a row. The larger wins a tie. */
export function usualLength(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

const isValue = (cell: string) => isNumber(cell) || /^\s*[[{][-+\d.e,\s]+[\]}]\s*$/.test(cell);

function numberColumns(rows: readonly Row[], width: number): number[] {
  const lower = rows.slice(Math.floor(rows.length / 2));
  return Array.from({ length: width }, (_, i) => i).filter((i) => {
    const cells = lower.map((row) => row[i] ?? '').filter((cell) => !isMissing(cell));
    return cells.filter(isValue).length > cells.length / 2;
  });
}

/** Whether numbers count up from 0 or from a year, as the names of columns do. */
function countsUp(cells: Row): boolean {
  const start = Number(cells[0]);
  const isLikely = cells.length >= 2 && (start === 0 || (start >= 1900 && start <= 2100));
  return isLikely && cells.every((cell, i) => cell.trim() === String(start + i));
}

/** A number counts for less than a word, since a row with numbers is more often data. */
const NUMBER_PENALTY = 0.75;

/** The row with the most distinct names. A tie goes to the first such row after the last gap. */
function likeliestHeader(above: readonly Row[]): number {
  const scores = above.map((row) => {
    const cells = [...new Set(filledCells(row))];
    return cells.length - cells.filter(isNumber).length * NUMBER_PENALTY;
  });
  const best = Math.max(...scores);
  const gap = scores.lastIndexOf(0, scores.lastIndexOf(best));
  return scores.indexOf(best, gap + 1);
}

/** Finds the header, if there is one, by where the numbers begin. `header` overrules the guess. */
export function findTable(rows: readonly Row[], header?: boolean): TableStart {
  const filled = rows.filter((row) => !isBlankRow(row));
  const width = usualLength(filled);
  const numeric = numberColumns(filled, width);
  const used = Math.max(...filled.map((row) => Math.min(filledCells(row).length, width)));
  const numbersOf = (row: Row) => numeric.map((i) => row[i] ?? '');
  const isWide = (row: Row) => filledCells(row).length > used / 2;
  const isData = (row: Row) =>
    !isBlankRow(numbersOf(row)) && numbersOf(row).every((cell) => isValue(cell) || isMissing(cell));

  const first = rows.findIndex((row) => isData(row) && isWide(row));
  const above = rows.slice(0, first < 0 ? 10 : first);
  let at = likeliestHeader(above);
  if (first >= 0 && (at < 0 || isData(above[at]) || filledCells(above[at]).length < used / 2)) {
    const isNames = countsUp(numbersOf(rows[first])) && !countsUp(numbersOf(rows[first + 1] ?? []));
    at = rows.findIndex((row) => isData(row) && row.length >= width);
    if (at < 0 || isNames) at = first;
    header ??= isNames ? undefined : false;
  }
  if (header === false) return { names: positionalNames(width), skip: at, warnings: [] };

  const cells = alignedHeader(rows[at], filled, width);
  const isDoubtful = header === undefined && numbersOf(cells).some(isNumber);
  const shown = cells.slice(0, 4).join(', ');
  const doubt = `the row that starts "${shown}" is taken as the header: if it is data, set header to false`;
  return {
    names: headerNames(cells, Math.max(width, cells.length)),
    skip: at + 1,
    warnings: isDoubtful ? [doubt] : [],
  };
}

/** NumPy starts its header with "# ", and R leaves out the cell above its row names. */
function alignedHeader(row: Row, table: readonly Row[], width: number): Row {
  const [first, ...rest] = row;
  if (first === '#' && rest.length === width) return rest;
  const data = table.filter((other) => other !== row && other.length === width);
  const hasRowNames =
    row.length === width - 1 &&
    data.some((other) => other[width - 1].trim() !== '') &&
    new Set(data.map(([name]) => name)).size === data.length;
  return hasRowNames ? ['', ...row] : [first.replace(/^# +(?!of )/, ''), ...rest];
}
