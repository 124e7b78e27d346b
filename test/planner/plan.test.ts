import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { memoryBudget } from '../../src/planner/budget.js';
import { call, clientOf, hosted } from '../hosted.js';

const TABLE = 'CREATE TABLE t AS FROM (VALUES (0), (2), (4), (20), (22)) v(x)';

async function explained(options) {
  const client = await hosted();
  await client.run(TABLE);
  const [plan] = await client.rows(`FROM ${call('kmeans_explain', 't', options)}`);
  return { client, plan };
}

test('auto picks the kernel and the SQL shown is the fit', async () => {
  const { client, plan } = await explained({ k: 2 });
  expect(plan.strategy).toBe('broadcast');
  expect(await client.rows(plan.sql)).toMatchObject([{ centers: [[2], [21]] }]);
});

test('the reason gives the threads and the memory budget, and needs no source', async () => {
  const { run, rows } = await hosted();
  await run("SET threads = 3; SET memory_limit = '3GiB'");
  const [{ reason }] = await rows("FROM kmeans_explain('absent', k := 2, pca := 1)");
  expect(reason).toMatch(/^pca needs the kernel\..*threads = 3\..*up to 1\.5 GiB.*scans/);
});

test('the SQL of crossjoin runs on a DuckDB that has nothing of ours', async () => {
  const { plan } = await explained({ k: 2, strategy: 'CROSS_JOIN' });
  const bare = clientOf(await (await DuckDBInstance.create()).connect());
  await bare.run(TABLE);
  expect(plan.strategy).toBe('crossjoin');
  expect(await bare.rows(plan.sql)).toMatchObject([{ centers: [[2], [21]] }]);
});

test.each([{ k: 'auto' }, { k: 2, refine: true }, { k: 2, pca: 1 }])(
  'crossjoin with %j is an error that points to the kernel',
  async (options) => {
    const { run, fit } = await hosted();
    await run(TABLE);
    await expect(fit('t', { ...options, strategy: 'crossjoin' })).rejects.toThrow(/broadcast/);
  },
);

test("the budget is half of DuckDB's memory_limit", () => {
  expect(['1.5 GiB', '800 bytes'].map(memoryBudget)).toEqual([0.75 * 2 ** 30, 400]);
});
