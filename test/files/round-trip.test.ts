import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFile } from '../../src/files/read.js';
import { writeFile } from '../../src/files/write.js';
import { workspace } from './workspace.js';

const { at, connection, query, save } = await workspace();

const piece = fc.constantFrom(
  'oak',
  'é',
  '森',
  ' ',
  ',',
  ';',
  '"',
  "'",
  '\n',
  '\t',
  '=',
  '\\',
  '#',
);
const row = fc.record({
  note: fc.array(piece, { maxLength: 5 }).map((pieces) => `a${pieces.join('')}`),
  hundredths: fc.integer({ min: -1e8, max: 1e8 }),
  count: fc.integer({ min: 0, max: 999 }),
});
const habits = fc.record({
  locale: fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH', 'en-IN'),
  useGrouping: fc.boolean(),
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  lineEnd: fc.constantFrom('\n', '\r\n'),
  above: fc.constantFrom([], [''], ['Trees'], ['Trees', '']),
  header: fc.boolean(),
  encoding: fc.constantFrom('utf8', 'utf16le'),
});

test('any table, saved with any habits, gives its numbers and gets its cells back', async () => {
  const rows = fc.array(row, { minLength: 3, maxLength: 8 });
  const property = fc.asyncProperty(rows, habits, async (table, habit) => {
    const { locale, useGrouping, delimiter, lineEnd, above, header, encoding } = habit;
    const format = new Intl.NumberFormat(locale, { useGrouping, minimumFractionDigits: 2 });
    const cells = table.map((r) => [r.note, format.format(r.hundredths / 100), String(r.count)]);
    const quoted = (cell) =>
      cell.includes(delimiter) || /["\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
    const lines = [...(header ? [['note', 'price', 'count']] : []), ...cells];
    const text = [...above, ...lines.map((line) => line.map(quoted).join(delimiter))].join(lineEnd);

    const source = await readFile(connection, save('in.csv', Buffer.from(text, encoding)));
    const values = (await query(`FROM ${source.relation}`)).map((found) => found.slice(1));
    expect(values).toEqual(table.map((r) => [r.hundredths / 100, BigInt(r.count)]));
    await writeFile(connection, `FROM ${source.relation}`, at('out.csv'), { source });
    await source.drop();
    expect(parse(readFileSync(at('out.csv')), { from: 2 })).toEqual(cells);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
