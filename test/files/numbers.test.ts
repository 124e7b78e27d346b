import { expect, test } from 'vitest';
import { workspace } from './workspace.js';

const { readText } = await workspace();

async function column(cells, options?, delimiter = ',') {
  const lines = ['v', ...cells].map((cell, i) => `"${cell}"${delimiter}${i === 0 ? 'n' : 7}\n`);
  const { rows, types, warnings } = await readText(lines.join(''), options);
  return { values: rows.map(([value]) => value), type: types[0], warnings };
}

test('NA and its kin are missing numbers', async () => {
  const words = ['', ' ', 'NA', 'N/A', 'n/a', 'NaN', 'null', 'None', '-', '?', '#N/A', '#DIV/0!'];
  expect(await column(['1', ...words])).toEqual({
    values: [1, ...words.map(() => null)],
    type: 'BIGINT',
    warnings: [],
  });
});

test('among text, NA is missing but None is a category', async () => {
  expect((await column(['full', 'None', 'NA'])).values).toEqual(['full', 'None', null]);
});

test('a stray word counts as missing, with a warning that names the column and the word', async () => {
  const { values, warnings } = await column(['1.5', '2', 'roughly 4']);
  expect(values).toEqual([1.5, 2, null]);
  expect(warnings).toEqual([expect.stringMatching(/"v".*"roughly 4"/)]);
});

test.each([
  ['a word', 'soon', null, 1],
  ['a fraction', '2.5', 2.5, 0],
  ['a grouped number', '1,200.5', 1200.5, 0],
  ['minus infinity', '-inf', -Infinity, 0],
])('%s far below the first rows is read as it would be there', async (_, cell, value, warned) => {
  const { values, warnings } = await column([...Array(5000).fill('3'), cell]);
  expect([values[0], values.at(-1), warnings.length]).toEqual([3, value, warned]);
});

test('a column that starts with thousands of gaps is still numbers', async () => {
  expect((await column([...Array(5000).fill(''), '2.5'])).values.at(-1)).toBe(2.5);
});

test.each([
  ['half text', ['1', '2', 'low', 'high'], /mixes numbers with text/],
  ['units', ['12 kg', '7 kg'], /"12 kg"/],
  ['two currencies', ['$5', '€6'], /mixes/],
  ['leading zeros', ['02134', '94110'], /"02134" looks like a code/],
  ['a late leading zero', [...Array(5000).fill('94110'), '02134'], /code/],
  ['too many digits', ['12345678901234567891', '5'], /code/],
  ['nothing', ['', 'NA'], /no values/],
])('a column of %s stays text, and is never left out silently', async (_, cells, message) => {
  expect(await column(cells)).toMatchObject({
    type: 'VARCHAR',
    warnings: [expect.stringMatching(message)],
  });
});

test('plain text and dates draw no warning', async () => {
  expect((await column(['oak', 'ash'])).warnings).toEqual([]);
  expect((await column(['2031-04-01', '01.04.2031'])).warnings).toEqual([]);
});

test('a doubtful column that is named as a feature is read as numbers', async () => {
  expect((await column(['01', '12'], { features: ['V'] })).values).toEqual([1, 12]);
  expect((await column(['', 'NA'], { weight: 'v' })).type).toBe('DOUBLE');
});

test('a category keeps its odd values, and an unused column draws no warning', async () => {
  const cells = ['1', '2', '3+'];
  expect(await column(cells, { categorical: 'v' })).toMatchObject({ values: cells, warnings: [] });
  expect((await column(cells, { exclude: 'v' })).warnings).toEqual([]);
});

test.each([
  [',', '1,200', 1200, ',', 1.2],
  [';', '1,200', 1.2, '.', 1200],
  [';', '1.200', 1200, '.', 1.2],
])('between %s, %s is a guess that is said, and that decimal settles', async (...given) => {
  const [delimiter, cell, guess, decimal, settled] = given;
  expect(await column([cell, '5'], {}, delimiter)).toMatchObject({
    values: [guess, 5],
    warnings: [expect.stringMatching(`"${cell}".*decimal to '${decimal}'`)],
  });
  expect(await column([cell, '5'], { decimal }, delimiter)).toMatchObject({
    values: [settled, 5],
    warnings: [],
  });
});

test('another column can settle what 1.200 means', async () => {
  expect(await readText('a;b\n1.200;0,5\n')).toMatchObject({ rows: [[1200, 0.5]], warnings: [] });
  expect(await readText('a;b\n1.200;0.5\n')).toMatchObject({ rows: [[1.2, 0.5]], warnings: [] });
});

test('a number with the other decimal mark is a stray, never a value ten times too large', async () => {
  const { values, warnings } = await column(['1.5', '2.5', '3,5']);
  expect(values).toEqual([1.5, 2.5, null]);
  expect(warnings).toEqual([expect.stringContaining('"3,5"')]);
});

test('percentages, lists and booleans are read as such', async () => {
  expect((await column(['12.5%', '-3 %'])).values).toEqual([12.5, -3]);
  expect((await column(['TRUE', 'false'])).values).toEqual([true, false]);
  expect((await column(['[1, 2.5]', '[ 3.  -4e1]'])).values).toEqual([
    [1, 2.5],
    [3, -40],
  ]);
});

test('an option that makes no sense is refused by name', async () => {
  await expect(column(['1'], { encoding: 'klingon' })).rejects.toThrow(/encoding must be/);
  await expect(column(['1'], { delimiter: ';;' })).rejects.toThrow(/delimiter must be/);
});
