import { expect, test } from 'vitest';
import { hosted, sharedHosted } from '../../hosted.js';

const samples = {
  TINYINT: '-128',
  UTINYINT: '255',
  SMALLINT: '-32768',
  USMALLINT: '65535',
  INTEGER: '-2147483648',
  UINTEGER: '4294967295',
  BIGINT: '-9007199254740995',
  UBIGINT: '18446744073709551615',
  HUGEINT: '-123456789012345678901234567890',
  UHUGEINT: '9223372036854775808',
  BIGNUM: '-12345',
  FLOAT: '0.1',
  DOUBLE: '0.1',
  BOOLEAN: 'true',
  'DECIMAL(4,2)': '-12.34',
  'DECIMAL(9,3)': '-123456.789',
  'DECIMAL(18,6)': '-123456789012.345678',
  'DECIMAL(38,10)': '-1234567890123456.7890123456',
  'DECIMAL(38,2)': '-0.07',
};

const client = sharedHosted();

test.each(Object.entries(samples))(
  '%s reads as DuckDB casts it, also in lists',
  async (type, text) => {
    const { run, fit, column } = client;
    const value = `'${text}'::${type}`;
    await run(`CREATE OR REPLACE TABLE t AS
    FROM (VALUES (${value}, [${value}], [${value}]::${type}[1]), (NULL, [NULL], NULL)) v(a, b, c)`);
    const [expected] = await column(`SELECT ${value}::DOUBLE`);
    expect(await fit('t', { k: 1, features: ['a', 'b', 'c'] })).toMatchObject({
      centers: [[expected, expected, expected]],
      n_skipped: 1,
    });
  },
);

test('a list may be NULL for whole chunks before its length shows', async () => {
  const { run, fit } = await hosted();
  await run(
    'CREATE TABLE t AS SELECT i AS a, if(i < 5000, NULL, [1, 3]) AS v FROM range(5001) r(i)',
  );
  expect(await fit('t', { k: 1 })).toMatchObject({ centers: [[5000, 1, 3]], n_skipped: 5000 });
  expect(await fit('t', { k: 1, missing: 'mean' })).toMatchObject({ centers: [[2500, 1, 3]] });
});

test('categories are those of the usable rows, in order, and are not scaled', async () => {
  const { run, fit } = await hosted();
  await run(`CREATE TABLE t AS
    FROM (VALUES (0, 'b'), (2, 'a'), (4, 'b'), (2, 'b'), (NULL, 'c'), (9, NULL)) v(x, kind)`);
  expect(await fit('t', { k: 1, categorical: 'kind', scale: 'minmax' })).toMatchObject({
    centers: [[0.5, 0.25, 0.75]],
    transform: { categories: [null, ['a', 'b']], shift: [0, 0, 0], scale: [4, 1, 1] },
  });
});

test('a VARIANT or a bare NULL beside the features is not taken for a number', async () => {
  const { run, fit, column } = await hosted();
  await run(
    `CREATE VIEW t AS SELECT x, 'a'::VARIANT AS v, NULL AS n FROM (VALUES (1), (2), (9)) r(x)`,
  );
  expect((await fit('t', { k: 2, exclude: 'n' })).centers).toEqual([[1.5], [9]]);
  expect(await column("SELECT cluster FROM kmeans_predict('t')")).toEqual([0, 0, 1]);
});
