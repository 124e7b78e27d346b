import { mkdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { isFilePath } from '../../src/files/format.js';
import { workspace } from './workspace.js';

const { at, read, save, query } = await workspace();

const objects = [
  { day: '2031-04-01T10:00:00Z', x: 1.5 },
  { day: '2031-04-02T10:00:00Z', x: 2.5 },
];
const rows = objects.map(Object.values);

describe('JSON', () => {
  const lines = objects.map((object) => JSON.stringify(object)).join('\n');

  test.each([
    ['an array', 'a.json', JSON.stringify(objects, null, 2)],
    ['lines', 'a.jsonl', lines],
    ['gzipped lines', 'a.ndjson.gz', gzipSync(lines)],
    ['a byte-order mark', 'a.json', `\ufeff${JSON.stringify(objects)}`],
    ['UTF-16', 'a.json', Buffer.from(`\ufeff${lines}`, 'utf16le')],
    ['a wrapper', 'a.json', JSON.stringify({ count: 2, data: objects })],
    ['numbers in quotes', 'a.json', lines.replace('1.5', '"1.5"')],
    ['no extension', 'rows', lines],
  ])('with %s gives the rows', async (_, name, content) => {
    expect(await read(save(name, content))).toMatchObject({ rows, warnings: [] });
  });

  test('a stray word and nested numbers are named', async () => {
    const content = '{"x":1,"at":{"y":2}}\n{"x":2}\n{"x":"lots"}';
    expect((await read(save('a.jsonl', content))).warnings).toEqual([
      expect.stringMatching(/"x".*"lots"/),
      expect.stringMatching(/"at".*nested/),
    ]);
  });

  test('a damaged file is an error that names it', async () => {
    await expect(read(save('cut.json', '[{"x": 1}, {"x"'))).rejects.toThrow(
      /cut.json is not valid/,
    );
  });
});

describe('Parquet and Arrow', () => {
  test('a pattern and a folder of Parquet give all rows', async () => {
    mkdirSync(at('parts'));
    for (const n of [1, 2]) await query(`COPY (SELECT ${n} AS x) TO '${at(`parts/${n}.parquet`)}'`);
    expect((await read(at('parts/*.parquet'))).rows).toEqual([[1], [2]]);
    expect((await read(at('parts'))).rows).toEqual([[1], [2]]);
  });

  test('text stays text with a warning, unless it is named as a feature', async () => {
    await query(`COPY (SELECT '1.5' AS x, 0 AS __index_level_0__) TO '${at('text.parquet')}'`);
    expect(await read(at('text.parquet'))).toMatchObject({
      rows: [['1.5', 0]],
      exclude: ['__index_level_0__'],
      warnings: [expect.stringMatching(/"x".*stored as text/)],
    });
    expect((await read(at('text.parquet'), { features: 'x' })).rows).toEqual([[1.5, 0]]);
  });

  test.each(['file', 'stream'] as const)('an Arrow %s gives its rows', async (kind) => {
    const table = tableFromArrays({ day: rows.map(([day]) => day), x: Float64Array.of(1.5, 2.5) });
    expect((await read(save('a.arrow', tableToIPC(table, kind)))).rows).toEqual(rows);
  });
});

describe('Excel', async () => {
  const harvest = [
    [null, 'Harvest'],
    [],
    [null, 'farm_id', ' tonnes ', 'rain', 'sown'],
    [null, '004', 1.5, 'NA', { value: new Date('2031-04-01'), format: 'dd/mm/yyyy' }],
    [],
    [null, '019', 2.5, 30, null],
  ];
  const book = at('book.xlsx');
  await writeWorkbook([
    { sheet: 'Notes', data: [['Read me']] },
    { sheet: 'Harvest', data: harvest },
    { sheet: 'Text', data: [['x'], ['1,200.5']] },
  ]).toFile(book);

  test('the first sheet with numbers is read, from its header down', async () => {
    expect(await read(book)).toMatchObject({
      names: ['farm_id', 'tonnes', 'rain', 'sown'],
      types: ['VARCHAR', 'DOUBLE', 'BIGINT', 'DATE'],
      rows: [
        ['004', 1.5, null, new Date('2031-04-01')],
        ['019', 2.5, 30, null],
      ],
      warnings: [expect.stringMatching(/"Harvest".*"Notes", "Text"/)],
    });
  });

  const table = [['kg', 'pickers'], ...[12, 15, 31, 34, 36, 40].map((kg) => [kg, kg % 7])];
  test.each([
    ['Sheet1', [['Harvest survey'], ['Year', 2031], ['Version', 2], ['Farms', 6]]],
    [
      'Sheet1',
      [
        [1, 'Weighed wet'],
        [2, 'Gaps are blank'],
        [3, 'Days count once'],
      ],
    ],
    [
      'data_dictionary',
      [
        ['column', 'least', 'most'],
        ['kg', 12, 40],
        ['pickers', 1, 6],
      ],
    ],
  ])('notes with numbers in them are passed over: %s, %j', async (sheet, data) => {
    const path = at('notes.xlsx');
    await writeWorkbook([
      { sheet, data },
      { sheet: 'Farms', data: table },
    ]).toFile(path);
    expect((await read(path)).names).toEqual(['kg', 'pickers']);
  });

  test('of two tables the first is read, though it is the smaller', async () => {
    const path = at('two.xlsx');
    const sheets = [
      { sheet: 'May', data: table.slice(0, 3) },
      { sheet: 'June', data: table },
    ];
    await writeWorkbook(sheets).toFile(path);
    expect((await read(path)).rows).toHaveLength(2);
  });

  test.each(['text', 3, '3'])('the sheet %j can be picked', async (sheet) => {
    expect(await read(book, { sheet })).toMatchObject({ rows: [[1200.5]], warnings: [] });
  });

  test('an unknown sheet is an error that lists the known ones', async () => {
    await expect(read(book, { sheet: 'Q5' })).rejects.toThrow(/"Q5".*"Notes", "Harvest"/);
  });
});

test.each([
  ['bad.xlsx', 'PK\x03\x04 cut short', /bad.xlsx is damaged/],
  ['bad.parquet', 'PAR1 cut short here', /cannot read .*bad.parquet/],
  ['bad.arrow', 'ARROW1 cut short', /bad.arrow is damaged/],
  ['old.xls', '\xd0\xcf\x11\xe0', /save it as .xlsx/],
])('%s is one clear error', async (name, content, message) => {
  await expect(read(save(name, Buffer.from(content, 'latin1')))).rejects.toThrow(message);
});

test('a path or pattern that matches nothing is named', async () => {
  await expect(read(at('none.csv'))).rejects.toThrow(/none.csv: there is no such file/);
  await expect(read(at('none*.csv'))).rejects.toThrow(/no file matches/);
});

test('a path is told from a table by its spelling', () => {
  expect(['a.CSV', 'a.labels.gz', 'data/rows', '*.parquet'].every(isFilePath)).toBe(true);
  expect(['customers', 'main.customers'].some(isFilePath)).toBe(false);
});
