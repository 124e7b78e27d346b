import { expect, test } from 'vitest';
import { formatKind, fromSerial } from '../../src/files/excel/dates.js';
import { readFile } from '../../src/files/read.js';
import { writeFile } from '../../src/files/write.js';
import { workspace } from './workspace.js';

const { at, connection, query } = await workspace();

test.each([
  ['dd/mm/yyyy;@', 'date'],
  ['[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy', 'date'],
  ['h:mm AM/PM', 'time'],
  ['mm:ss.000', 'time'],
  ['[h]:mm', 'duration'],
  ['General', 'number'],
  ['0.0 "days"', 'number'],
  ['#,##0.00\\ [$din.-241A];[Red]-0', 'number'],
])('the format %s shows a %s', (code, kind) => {
  expect(formatKind(code)).toBe(kind);
});

test.each([
  [1, 'date', false, '1900-01-01'],
  [59, 'date', false, '1900-02-28'],
  [61, 'date', false, '1900-03-01'],
  [-1, 'date', false, '1899-12-29'],
  [0, 'date', true, '1904-01-01'],
  [0.5, 'time', true, '12:00:00'],
  [1, 'time', false, '24:00:00'],
  [1.5, 'duration', true, '36:00:00'],
  [1e10, 'date', false, '10000000000'],
] as const)('the serial %d as a %s (from 1904: %s) is %s', (serial, kind, is1904, text) => {
  expect(String(fromSerial(serial, kind, is1904))).toBe(text);
});

test('every minute of a day comes back from a workbook as it went in', async () => {
  const rows = `
    SELECT i,
           TIMESTAMP '2031-04-01' + to_minutes(i) AS moment,
           (TIMESTAMP '2031-04-01' + to_milliseconds(i))::TIMESTAMP_NS AS instant,
           TIME '00:00' + to_minutes(i) AS clock,
           to_minutes(7 * i) AS duration,
           DATE '1900-01-01' + i::INTEGER AS early,
           DATE '1850-01-01' + i::INTEGER AS old
    FROM range(1440) AS r(i)`;
  await writeFile(connection, rows, at('minutes.xlsx'));
  const { relation } = await readFile(connection, at('minutes.xlsx'));
  const texts = (from) => query(`SELECT COLUMNS(*)::VARCHAR FROM ${from}`);
  expect(await texts(relation)).toEqual(await texts(`(${rows})`));
});
