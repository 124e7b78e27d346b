// A scheduled fit names itself in number_like, and must also run the first time.
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { hosted, sharedHosted, temporaryFolder } from '../hosted.js';

/** Rows at 0 and at 10, in each of two shops. */
const rows = (atZero, atTen) => `
  CREATE OR REPLACE TABLE t AS
  SELECT shop, if(i < ${atZero}, 0, 10) AS x FROM range(${atZero + atTen}) r(i), unnest(['a', 'b']) s(shop)`;

const client = sharedHosted();

test.each([
  { name: 'plain', number_like: 'plain' },
  { name: 'Cased', number_like: 'cASED' },
  { number_like: 't' },
  { name: 'grouped', number_like: 'grouped', group_by: 'shop' },
])('the first fit numbers by size, and the next keeps its numbers: %j', async (options) => {
  for (const table of [rows(5, 3), rows(3, 5), rows(2, 6)]) {
    await client.run(table);
    const { centers, warnings } = await client.fit('t', { k: 2, features: 'x', ...options });
    expect([centers, warnings]).toEqual([[[0], [10]], []]);
  }
});

test('another name that is missing is an error', async () => {
  await client.run(rows(5, 3));
  await expect(client.fit('t', { k: 2, name: 'ours', number_like: 'uors' })).rejects.toThrow(
    'uors',
  );
});

test('a read-only file needs no table of models', async () => {
  const path = join(temporaryFolder(), 'bare.duckdb');
  const instance = await DuckDBInstance.create(path);
  const connection = await instance.connect();
  await connection.run(rows(3, 5));
  connection.closeSync();
  instance.closeSync();
  const { db } = await hosted(path, { readOnly: true });
  expect((await db.fit('t', { k: 2, number_like: 't' })).centers).toEqual([[10], [0]]);
});
