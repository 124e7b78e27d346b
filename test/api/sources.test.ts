import { readFileSync, writeFileSync } from 'node:fs';
import { tableFromJSON } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { KMeansError, OptionError } from '../../src/index.js';
import { centers, customers, labels, openShop, scratchFolder } from './shop.js';

const db = await openShop();
const path = scratchFolder();
await db.query('FROM customers').toFile(path('customers.csv'));
await db.query('FROM customers').toFile(path('customers.parquet'));

const clustersOf = (rows) => rows.map((row) => row.cluster);

describe.each(
  [
    ['a table', 'customers'],
    ['a qualified table', 'main.customers'],
    ['a CSV file', path('customers.csv')],
    ['a Parquet file', path('customers.parquet')],
    ['a Kysely query', db.kysely.selectFrom('customers').selectAll().where('name', '!=', "o'k")],
    ['an Arrow table', tableFromJSON(customers)],
    ['an array of objects', customers],
    ['a result', db.query('FROM customers')],
  ].map(([kind, source]) => ({ kind, source })),
)('$kind', ({ source }) => {
  test('is fitted under its own name, and labelled in order', async () => {
    const model = await db.fit(source, { k: 2 });
    const name = typeof source === 'string' ? source : 'rows';
    expect(model).toMatchObject({ name, centers, cost: 4, features: ['spend', 'visits'] });
    expect(model.options.source).toBe(name);

    const distances = [1, 1, 0, 1, 1];
    const expected = customers.map((row, i) => ({
      ...row,
      cluster: labels[i],
      cluster_distance: distances[i],
    }));
    expect(await db.predict(source)).toEqual(expected);
    expect(await db.predict(source, { model })).toEqual(expected);
  });
});

test('a call leaves nothing on its connection, even when it fails', async () => {
  const model = await db.fit(path('customers.csv'), { k: 2 });
  await db.predict(customers, { model });
  await expect(db.predict([{ other: 1 }], { model })).rejects.toThrow('"spend"');
  const left = await db.query(`
    SELECT table_name FROM information_schema.tables
    WHERE table_catalog = 'temp' AND regexp_matches(table_name, '_\\d+$')`);
  expect(left).toEqual([]);
});

test.each(['sales.csv', 'a.b', 'say "hi"', "it's", 'order', 'Crêpes et café', 'a/b'])(
  'a table may be named %s',
  async (name) => {
    await db.query(`CREATE TABLE "${name.replaceAll('"', '""')}" AS FROM customers`);
    expect(await db.fit(name, { k: 2 })).toMatchObject({ name, centers });
    expect(clustersOf(await db.predict(name))).toEqual(labels);
  },
);

describe('a file', () => {
  const untidy = ',zip,spend\n0,x007,"1,000.50"\n1,x008,"1,001.50"\n2,x009,NA\n3,x010,"9,000.00"\n';
  writeFileSync(path('untidy.csv'), untidy);

  test('loses its index column, and its warnings are stored with the model', async () => {
    const heard = [];
    const onWarning = (message) => heard.push(message);
    const model = await db.fit(path('untidy.csv'), { k: 2, name: 'untidy', onWarning });
    expect(model).toMatchObject({ features: ['spend'], centers: [[1001], [9000]], n_skipped: 1 });
    expect(model.warnings.slice(0, heard.length)).toEqual(heard);
    expect(await db.loadModel('untidy')).toEqual(model);
  });

  test('is written back with its own cells, but never over itself', async () => {
    const labelled = db.predict(path('untidy.csv'), { model: 'untidy' });
    await labelled.toFile(path('labelled.csv'));
    const lines = readFileSync(path('labelled.csv'), 'utf8').split('\n');
    expect(lines[1]).toBe('0,x007,"1,000.50",0,0.25');
    expect(lines[3]).toBe('2,x009,NA,,');

    await expect(labelled.toFile(path('untidy.csv'))).rejects.toThrow('overwrite the input');
    await expect(db.query(labelled).toFile(path('untidy.csv'))).rejects.toThrow('overwrite');
  });

  test('takes options for what is ambiguous', async () => {
    writeFileSync(path('bare.csv'), '1,500|7\n2,500|7\n');
    const file = { delimiter: '|', decimal: ',', header: false };
    expect((await db.fit(path('bare.csv'), { k: 1, file })).centers).toEqual([[2, 7]]);
  });

  test('that is missing is named', () =>
    expect(db.fit(path('none.csv'), { k: 2 })).rejects.toThrow(/none.csv: there is no such file/));
});

describe('an array', () => {
  const vectors = customers.map(({ spend, visits }) => [spend, visits]);

  test('of vectors, plain or typed, is one list column', async () => {
    const typed = vectors.map((vector) => Float32Array.from(vector));
    expect(await db.fit(vectors, { k: 2 })).toMatchObject({ features: ['features'], centers });
    expect((await db.fit(typed, { k: 2 })).centers).toEqual(centers);
    expect(clustersOf(await db.predict(typed))).toEqual(labels);
  });

  test("of vectors is split into a model's features", async () => {
    const model = await db.fit('customers', { k: 2 });
    expect(await db.predict([[100, 10]], { model })).toEqual([
      { spend: 100, visits: 10, cluster: 1, cluster_distance: 1 },
    ]);
    await expect(db.predict([[1]], { model })).rejects.toThrow('has 1 values');
  });

  test('of objects keeps what is not clustered, and skips rows with gaps', async () => {
    const extra = {
      on: new Date(5),
      ok: true,
      big: 2n ** 60n,
      tags: ['a'],
      none: [],
      home: { zip: '007' },
    };
    const rows = [{ x: 1, ...extra }, { x: null }, {}, { x: Number.NaN }, { x: 3n }];
    const model = await db.fit(rows, { k: 1, features: 'x' });
    expect(model).toMatchObject({ centers: [[2]], n_skipped: 3 });
    const labelled = await db.predict(rows, { model });
    expect(labelled[0]).toEqual({ x: 1, ...extra, cluster: 0, cluster_distance: 1 });
    expect(clustersOf(labelled)).toEqual([0, null, null, null, 0]);
  });

  test.each([
    [[], 'empty array'],
    [[1, 2], 'item 0'],
    [[{ x: 1 }, [2]], 'item 1'],
    [[{}], 'no columns'],
    [[{ x: 2n ** 64n }], 'past 64 bits'],
    [[{ x: 1, on: new Date('never') }], 'invalid date'],
    [[{ x: 1 }, { x: '2' }], `column "x" holds values of type number, but also '2'`],
    [[[1, 2], [3]], 'length'],
  ])('such as %o is refused', async (rows, message) => {
    const error = await db.fit(rows, { k: 1 }).catch((error) => error);
    expect(error).toBeInstanceOf(KMeansError);
    expect(error.message).toContain(message);
  });
});

test.each([undefined, '', 7, { x: 1 }])('%j is not a source', (source) =>
  expect(db.fit(source, { k: 1 })).rejects.toThrow(OptionError),
);
