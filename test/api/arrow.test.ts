import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { afterAll, describe, expect, test } from 'vitest';
import { toArrow } from '../../src/arrow/from-duckdb.js';
import { loadArrow, viewArrow } from '../../src/arrow/scan.js';

const instance = await DuckDBInstance.create();
const connection = await instance.connect();
afterAll(() => instance.closeSync());

const rows = async (sql) => (await connection.runAndReadAll(sql)).getRowsJS();
const item = (type) => new arrow.Field('item', type, true);

const everyType = `
  SELECT
    i,
    if(i % 3 = 0, NULL, i / 7) AS double,
    (i / 4)::FLOAT AS float,
    (i % 100 - 50)::TINYINT AS tiny,
    i::UBIGINT AS unsigned,
    if(i % 5 = 0, NULL, i % 2 = 0) AS flag,
    if(i % 7 = 0, NULL, 'Crêperie number ' || i || chr(0)) AS text,
    encode('b' || i) AS blob,
    (i / 100 - 20)::DECIMAL(9, 2) AS price,
    -i::HUGEINT * 10000000000000000000000 AS huge,
    DATE '1969-12-01' + i::INT AS day,
    TIMESTAMP '2020-01-01 00:00:00.000001' + to_seconds(i) AS moment,
    to_timestamp(i) AS zoned,
    if(i % 11 = 0, NULL, [if(j = 1, NULL, j + i / 2) FOR j IN range(i % 4)]) AS list,
    if(i % 13 = 0, NULL, [i, nullif(i % 3, 0), 2])::DOUBLE[3] AS array,
    [['a' || i], [], NULL] AS nested,
    if(i % 17 = 0, NULL, {'a b': i, words: ['x', NULL]}) AS struct
  FROM range(5000) AS numbers(i)`;

async function differences(left, right) {
  return rows(`((${left}) EXCEPT ALL (${right})) UNION ALL ((${right}) EXCEPT ALL (${left}))`);
}

describe('a round trip through Arrow', async () => {
  const table = await toArrow(await connection.run(everyType));

  test('gives values that Arrow itself reads', () => {
    const row = table.get(4003);
    expect(table.numRows).toBe(5000);
    expect(row).toMatchObject({ i: 4003n, double: 4003 / 7, tiny: -47, flag: false });
    expect(row.text).toBe('Crêperie number 4003\0');
    expect([...row.list]).toEqual([2001.5, null, 2003.5]);
    expect([...row.array]).toEqual([4003, 1, 2]);
    expect(row.zoned).toBe(4_003_000);
    expect(table.get(0)).toMatchObject({ double: null, list: null, array: null, struct: null });
  });

  test('keeps every value, also by way of an IPC file', async () => {
    await loadArrow(connection, arrow.tableFromIPC(arrow.tableToIPC(table)), 'a "copy"');
    expect(await differences('FROM "a ""copy"""', everyType)).toEqual([]);
  });

  test('keeps the rows of a slice that starts inside a byte of the bitmaps', async () => {
    await loadArrow(connection, table.slice(1003, 4501), 'slice');
    const expected = `FROM (${everyType}) WHERE i BETWEEN 1003 AND 4500`;
    expect(await differences('FROM slice', expected)).toEqual([]);
  });

  test('keeps lists whose items are shared between rows', async () => {
    const shared = `SELECT l[2:3] AS l FROM (SELECT [i, 1, i] AS l FROM range(3) t(i)), range(2)`;
    await loadArrow(connection, await toArrow(await connection.stream(shared)), 'shared');
    expect(await differences('FROM shared', shared)).toEqual([]);
  });

  test('keeps the columns of a result with no rows', async () => {
    await loadArrow(
      connection,
      await toArrow(await connection.run(`${everyType} LIMIT 0`)),
      'none',
    );
    expect((await connection.run('FROM none')).columnCount).toBe(table.numCols);
  });
});

describe('reading Arrow', () => {
  const pair = new arrow.Struct([
    new arrow.Field('key', new arrow.Utf8()),
    new arrow.Field('value', new arrow.Int32()),
  ]);
  test.each([
    [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), 'Dream', 'Dream'],
    [new arrow.Dictionary(new arrow.Float64(), new arrow.Int32()), 2.5, '2.5'],
    [new arrow.LargeUtf8(), 'é', 'é'],
    [new arrow.Utf8View(), 'longer than twelve bytes', 'longer than twelve bytes'],
    [new arrow.Float16(), 1.5, '1.5'],
    [new arrow.DateMillisecond(), new Date('1969-12-31'), '1969-12-31'],
    [new arrow.TimeSecond(), 61, '00:01:01'],
    [new arrow.DurationMillisecond(), 1500n, '00:00:01.5'],
    [new arrow.TimestampMillisecond('Europe/Paris'), 1000, '1970-01-01 00:00:01+00'],
    [new arrow.Decimal(2, 3), Uint32Array.of(125, 0, 0, 0), '1.25'],
    [new arrow.Map_(new arrow.Field('entries', pair)), new Map([['a', 1]]), '{a=1}'],
    [new arrow.FixedSizeList(2, item(new arrow.Float32())), [1, 2], '[1.0, 2.0]'],
    [new arrow.Null(), null, null],
  ])('takes %s', async (type, value, text) => {
    const table = new arrow.Table({ x: arrow.vectorFromArray([null, value, value], type) });
    await loadArrow(connection, table, 'one');
    await connection.run(`SET TimeZone = 'UTC'`);
    expect(await rows('SELECT x::VARCHAR FROM one')).toEqual([[null], [text], [text]]);
  });

  test('splits one long batch into chunks, in order, also from shared memory', async () => {
    const x = new Float64Array(new SharedArrayBuffer(8 * 10_000));
    for (let i = 0; i < x.length; i++) x[i] = i;
    const drop = await viewArrow(connection, arrow.makeTable({ x, y: x.map(() => 1) }), 'long');
    expect((await rows('SELECT x FROM long')).flat()).toEqual([...x]);
    expect(await rows('SELECT count(*) FROM long')).toEqual([[10_000n]]);
    await drop();
    await expect(rows('FROM long')).rejects.toThrow('does not exist');
  });

  test('names a column whose type it cannot read', async () => {
    const wide = arrow.makeVector(arrow.makeData({ type: new arrow.Decimal(0, 70, 256) }));
    await expect(loadArrow(connection, new arrow.Table({ wide }), 'wide')).rejects.toThrow(
      'column "wide" holds the Arrow type Decimal',
    );
  });
});
