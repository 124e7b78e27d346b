import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { cachedTables, folder, noise, rows, share, spark } from './setting.js';

const points = await share(
  'points',
  `SELECT ${noise(1)} AS x, ${noise(2)} AS y FROM range(5000) t(i)`,
);
const database = join(folder, 'models.duckdb');

const command = (...args) => promisify(execFile)(process.execPath, ['dist/cli/main.js', ...args]);
const sql = async (query) =>
  JSON.parse((await command('sql', query, '--db', database, '--json')).stdout);
const fit = (...args) => command('fit', points, '--spark', spark, '--db', database, ...args);

test('a model that the command fits on Spark labels the rows there as it does in DuckDB', async () => {
  const out = join(folder, 'labelled');
  await fit('-k', '3', '--max-iter', '1', '--no-refine', '--name', 'whole', '--out', out);
  const sizes = (from) =>
    `SELECT cluster, count(*)::INT AS size FROM ${from} GROUP BY 1 ORDER BY 1`;
  const there = await rows(sizes(`'${out}/*.parquet'`));
  expect(there).toHaveLength(3);
  expect(await sql(sizes(`kmeans_predict('${points}', model := 'whole')`))).toEqual(there);
});

test('Ctrl-C saves no model and releases the cached rows', async () => {
  const running = fit('-k', '20', '--runs', '100', '--name', 'stopped');
  const failed = expect(running).rejects.toMatchObject({ stdout: '' });
  await expect.poll(cachedTables, { timeout: 120_000 }).toBe(1);
  running.child.kill('SIGINT');
  await failed;
  await expect.poll(cachedTables, { timeout: 20_000 }).toBe(0);
  expect(await sql(`FROM kmeans_models WHERE name = 'stopped'`)).toEqual([]);
});
