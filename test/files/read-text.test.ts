/** @module-tag slow */
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { workspace } from './workspace.js';

const { at, read, readText, save, query } = await workspace();

const clean = 'farm_id,crop,yield,hands\n004,Blé,2400.5,3\n019,Orge,-1800.25,12\n120,Maïs,75.5,1\n';
const table = {
  names: ['farm_id', 'crop', 'yield', 'hands'],
  types: ['VARCHAR', 'VARCHAR', 'DOUBLE', 'BIGINT'],
  rows: [
    ['004', 'Blé', 2400.5, 3],
    ['019', 'Orge', -1800.25, 12],
    ['120', 'Maïs', 75.5, 1],
  ],
  warnings: [],
  exclude: [],
};
const european = clean.replaceAll(',', ';').replaceAll('.', ',');
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a table reads the same when saved with', () => {
  test.each([
    ['nothing odd', clean],
    ['a byte-order mark', `\ufeff${clean}`],
    ['a byte-order mark and quotes', `\ufeff${clean.replace(/[^,\n]+/g, '"$&"')}`],
    ['Windows line ends', clean.replaceAll('\n', '\r\n')],
    ['old Mac line ends', clean.replaceAll('\n', '\r')],
    ['mixed line ends', clean.replace('3\n', '3\r\n')],
    ['no last line end', clean.trimEnd()],
    ['UTF-16', utf16(`\ufeff${clean}`)],
    ['big-endian UTF-16', utf16(`\ufeff${clean}`).swap16()],
    ['UTF-16 with no mark', utf16(clean)],
    ['gzip', gzipSync(clean)],
    ['gzip over UTF-16', gzipSync(utf16(`\ufeff${european}`))],
    ['tabs', clean.replaceAll(',', '\t')],
    ['bars', clean.replaceAll(',', '|')],
    ['single spaces', clean.replaceAll(',', ' ')],
    ['aligned columns', clean.replace(/([^,\n]+),?/g, (_, cell) => cell.padStart(12))],
    ['semicolons and decimal commas', european],
    ['points between thousands', european.replace('2400', '2.400').replace('1800', '1.800')],
    ['spaces between thousands', european.replace('2400', '2\u202f400').replace('1800', '1 800')],
    ['commas between thousands', clean.replace('2400.5', '"2,400.5"')],
    ['a currency', clean.replace('2400.5', '$2400.5').replace('-1800', '-$1800')],
    ['negatives in brackets', clean.replace('-1800.25', '(1800.25)')],
    ['a trailing minus', clean.replace('-1800.25', '1800.25-')],
    ['typographic signs and digits', clean.replace('-1800', '−１８００')],
    ['exponents', clean.replace('75.5', '7550E-2')],
    ['exponents among grouped numbers', clean.replace('75.5', '7550E-2').replace('2400', "2'400")],
    ['a space after each comma', clean.replaceAll(',', ', ')],
    ['a space before each quote', clean.replace(/,([^,\n]+)/g, ', "$1"')],
    ['spaces around names', clean.replace('crop,yield', ' crop ,yield\u00a0')],
    ['a title', `Harvest, north fields\n\n${clean}`],
    ['a title padded by a spreadsheet', `Harvest,,,\n,,,\n${clean}`],
    ['export details', `Exported,2031-04-01\nRows,3\n\n${clean}`],
    ['group names above the header', `farm,,results,\n${clean}`],
    ['a blank first line', `\n${clean}`],
    ['a sep= line', `sep=;\n${european}`],
    ['blank rows', `${clean.replace('3\n', '3\n\n,,,\n   \n')}\n,,,\n`],
    ['a delimiter after each row', clean.replaceAll('\n', ',\n')],
    ['a code fence', `\`\`\`csv\n${clean}\`\`\`\n`],
  ])('%s', async (_, content) => {
    expect(await readText(content)).toEqual(table);
  });
});

describe('encodings', () => {
  test('text that is not UTF-8 is read as Windows-1252, with a warning', async () => {
    const { rows, warnings } = await readText(
      Buffer.from('a,b\nd\x92\xe9t\xe9 \x80,1\n', 'latin1'),
    );
    expect(rows).toEqual([['d’été €', 1]]);
    expect(warnings).toEqual([expect.stringMatching(/Windows-1252.*d’été.*encoding/)]);
  });

  test('another code page is read when it is named', async () => {
    const bytes = Buffer.from('a,b\n\xf0\xee\xe6\xfc,1\n', 'latin1');
    const { rows, warnings } = await readText(bytes, { encoding: 'windows-1251' });
    expect([rows, warnings]).toEqual([[['рожь', 1]], []]);
  });

  test('one stray byte far down leaves the other lines as they were', async () => {
    const good = Buffer.from(`a,b\n${'Blé,1\n'.repeat(30_000)}`);
    const { rows } = await readText(Buffer.concat([good, Buffer.from('Ma\xefs,2\n', 'latin1')]));
    expect([rows.length, rows[0], rows.at(-1)]).toEqual([30_001, ['Blé', 1], ['Maïs', 2]]);
  });
});

describe('headers', () => {
  test.each([2, 10, 11])('%i columns with no header get the names that DuckDB gives', async (n) => {
    const line = (from) => Array.from({ length: n }, (_, i) => from + i / 2).join(',');
    const { names, rows } = await readText(`${line(3)}\n${line(7)}\n`);
    const described = await query(`DESCRIBE FROM '${at('table.csv')}'`);
    expect(names).toEqual(described.map(([name]) => name));
    expect(rows).toHaveLength(2);
  });

  test('a first row with a label and a missing value is data', async () => {
    const { rows } = await readText('oak,NA,2\nash,3,4\nelm,5,6\n');
    expect(rows[0]).toEqual(['oak', null, 2]);
  });

  test.each([
    ['land,2019,2020\na,5.5,3\nb,6.5,4\n', ['land', '2019', '2020']],
    ['0,1,2\n0.5,0.1,9\n0.7,0.2,8\n', ['0', '1', '2']],
  ])('numbers that count up are a header, with a warning', async (content, expected) => {
    const { names, warnings } = await readText(content);
    expect(names).toEqual(expected);
    expect(warnings).toEqual([expect.stringContaining('header')]);
  });

  test('a stray word in the first row does not make it the header', async () => {
    const { names, rows } = await readText(',tree,x,y\n0,oak,tall,2\n1,ash,3,4\n2,elm,5,6\n');
    expect([names.slice(1), rows.length]).toEqual([['tree', 'x', 'y'], 3]);
  });

  test('the header option overrules the guess either way', async () => {
    expect((await readText('0,1\n5,7\n', { header: false })).rows).toHaveLength(2);
    expect((await readText('10,20\n5,7\n', { header: true })).names).toEqual(['10', '20']);
  });

  test('odd and repeated names are kept apart', async () => {
    const { names } = await readText(`select,"a ""b"".c",it's,x,X,cell\n1,2,3,4,5,u\n`);
    expect(names).toEqual(['select', 'a "b".c', "it's", 'x', 'X_1', 'cell']);
  });

  test("NumPy's commented header names the columns", async () => {
    expect((await readText('# x y\n1.5 2\n3.5 4\n')).names).toEqual(['x', 'y']);
  });

  test.each([
    ['pandas', ',x,y\n0,5,6\n1,7,8\n', 'Unnamed: 0'],
    ['pandas, saved twice', 'Unnamed: 0,x,y\n0,5,6\n1,7,8\n', 'Unnamed: 0'],
    ['pandas, reset', 'index,x,y\n0,5,6\n1,7,8\n', 'index'],
    ['R', '"x" "y"\n"1" 5 6\n"2" 7 8\n', 'Unnamed: 0'],
  ])('the index of %s is no feature', async (_, content, index) => {
    expect(await readText(content)).toMatchObject({ names: [index, 'x', 'y'], exclude: [index] });
  });

  test('a measurement named index is a feature, and so is an index that is asked for', async () => {
    expect((await readText('index,x\n104,5\n98,7\n')).exclude).toEqual([]);
    expect((await readText(',x\n0,5\n1,7\n', { features: 'Unnamed: 0' })).exclude).toEqual([]);
  });
});

describe('delimiters', () => {
  test.each([
    ['1,5;2,5\n3,5;4,5\n', [1.5, 2.5]],
    ['1,5\n3,5\n', [1, 5]],
    ['price\n1,5\n3,5\n', [1.5]],
    ['x\n1.5\n3.5\n', [1.5]],
    ['note,x\n"a;b;c\nd",1\ne f 3 4,2\n', ['a;b;c\nd', 1]],
    ['size,x\n5" disk,1\n3" disk,2\n', ['5" disk', 1]],
  ])('%j starts with %j', async (content, first) => {
    expect((await readText(content)).rows[0]).toEqual(first);
  });

  test('an unusual delimiter is used when it is named', async () => {
    expect((await readText('a:b\n1:2\n', { delimiter: ':' })).rows).toEqual([[1, 2]]);
  });
});

describe('broken rows', () => {
  const many = `x,y\n${'1,2\n'.repeat(30_000)}`;

  test('a short row is kept, and named', async () => {
    const { rows, warnings } = await readText(`${many}3\n`);
    expect(rows.at(-1)).toEqual([3, null]);
    expect(warnings).toEqual([expect.stringContaining('row 30002')]);
  });

  test('a row of totals is pointed out', async () => {
    const { warnings } = await readText('crop,x\noats,1\nrye,2\nTotal,3\n');
    expect(warnings).toEqual([expect.stringContaining('"Total"')]);
  });

  test.each([
    [`${many}3,4,5\n`, /row 30002 .* 3 cells/],
    ['x,y\n1,2\n"3,4\n5,6\n', /row 3 .* quote/],
    ['', /is empty/],
    ['x,y\n', /holds no rows/],
    ['\n \n', /holds no table/],
    [gzipSync(many).subarray(0, 60), /damaged/],
    [Buffer.alloc(500), /not text/],
  ])('what cannot be read is an error that says why: %#', async (content, message) => {
    await expect(readText(content)).rejects.toThrow(message);
    expect(await query('SHOW TABLES')).toEqual([]);
  });
});

test('a pattern reads every match, by column name', async () => {
  save('part1.csv', 'x,y\n1,2\n');
  save('part2.csv', 'y;x\n4;3\n');
  expect((await read(at('part*.csv'))).rows).toEqual([
    [1, 2],
    [3, 4],
  ]);
});

test("a file's own name is never taken for a pattern", async () => {
  save("it's 1.csv", 'x,y\n9,9\n');
  expect((await read(save("it's [1].csv", 'x,y\n1,2\n'))).rows).toEqual([[1, 2]]);
});
