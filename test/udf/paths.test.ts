/** @module-tag slow */
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { call, clientOf, hosted, quoted, temporaryFolder } from '../hosted.js';

const ROWS = [
  ['001', '2024-01-01', '1000.5', '2'],
  ['002', '2024-01-02', '1002.5', '4'],
  ['003', '2024-01-03', '1001.5', '3'],
  ['004', '2024-01-04', '9000.5', '40'],
  ['005', '2024-01-05', '9002.5', '42'],
];
const CENTERS = [
  [1001.5, 3],
  [9001.5, 41],
];

const text = (rows, delimiter = ',') =>
  [['farm_id', 'day', 'kg', 'pickers'], ...rows].map((row) => `${row.join(delimiter)}\n`).join('');
const clean = text(ROWS);
const european = `Récolte\n\n${text(ROWS, ';').replaceAll('.', ',')}`;

function saved(name, contents) {
  const folder = join(temporaryFolder(), 'v1.2');
  mkdirSync(folder);
  writeFileSync(join(folder, name), contents);
  return relative('.', join(folder, name));
}

const rowsOf = async ({ column }, path) =>
  (await column(`SELECT trim(__km_quote_paths(${quoted(path)})[1], '"')`))[0];

test('a fit reads each kind of file as the command does, several at once', async () => {
  const { db } = await hosted();
  const paths = [
    saved('a.b.c.csv', clean),
    saved('x.v2.csv.gz', gzipSync(european)),
    saved('tabs.txt', Buffer.from(`\ufeff${text(ROWS, '\t')}`, 'utf16le')),
    saved('index.csv', `,${text(ROWS.map((row, i) => [i, ...row]))}`),
    saved('book.xlsx', ''),
    saved('table.arrow', ''),
  ];
  for (const path of paths.slice(-2)) await db.query(`FROM read_csv('${paths[0]}')`).toFile(path);

  // Each waiting statement holds one of libuv's four threads.
  const fits = paths.map(async (path) => clientOf(await db.connect()).fit(path, { k: 2 }));
  expect(await Promise.all(fits)).toMatchObject(
    paths.map((source) => ({ features: ['kg', 'pickers'], centers: CENTERS, options: { source } })),
  );
});

test('every function reads the file, and its warnings reach the model', async () => {
  const { fit, column } = await hosted();
  const stray = `${european}006;2024-01-06;about 900;1\n`;
  const path = saved('harvest.csv', Buffer.from(stray, 'latin1'));
  for (const strategy of ['crossjoin', 'broadcast']) {
    const model = await fit(path, { k: 2, strategy });
    expect(model).toMatchObject({ name: path, centers: CENTERS, options: { source: path } });
    expect(model.warnings[0]).toContain(`${path} is not UTF-8`);
    expect(model.warnings[1]).toMatch(/"kg" holds "about 900"/);
  }
  const of = (name, what, options) => column(`SELECT ${what} FROM ${call(name, path, options)}`);
  expect(await of('kmeans_predict', 'cluster')).toEqual([0, 0, 0, 1, 1, null]);
  expect(await of('kmeans_anomalies', 'max(cluster_distance)')).toEqual([2]);
  expect(await of('kmeans_evaluate', 'cost')).toEqual([8]);
  expect(await of('kmeans_profile', 'mean')).toEqual(CENTERS.flat());
  expect(await of('kmeans_sweep', 'cost', { k: [2] })).toEqual([8]);
  expect(await of('kmeans_coreset', 'sum(coreset_weight)', { size: 9 })).toEqual([5]);
  expect(await of('kmeans_update', 'weights')).toEqual([[6, 4]]);

  // Where it is a category, the word is not missing.
  await fit(path, { k: 2, categorical: ['kg'], name: 'words' });
  await fit(path, { k: 2, exclude: ['day'] });
  expect(await of('kmeans_predict', 'count(cluster)', { model: 'words' })).toEqual([6]);
});

test("a CSV file keeps DuckDB's types, and is copied only if DuckDB misreads its numbers", {
  tags: 'slow',
}, async () => {
  const client = await hosted();
  const long = ROWS.map(([, ...cells]) => ['x'.repeat(4000), ...cells]);
  const large = text(Array(405).fill(long).flat());
  const escaped = `${clean}"a \\"b\\", c",2024-01-06,1,1\n`;
  for (const path of [clean, large, escaped].map((contents) => saved('x.csv', contents))) {
    expect(await rowsOf(client, path)).toBe(path);
  }
  const late = saved('late.csv', `${large}006,2024-01-06,N/A,1\n,,,\n`);
  expect(await client.fit(late, { k: 2 })).toMatchObject({ centers: CENTERS, n_skipped: 1 });
  const types = `SELECT column_type FROM (DESCRIBE FROM ${call('kmeans_predict', late)})`;
  expect((await client.column(types)).slice(1, 3)).toEqual(['DATE', 'DOUBLE']);
});

test('a view and a prepared statement see a changed file, and old copies are removed', async () => {
  const client = await hosted();
  const path = saved('harvest.csv', european);
  await client.fit(path, { k: 2 });
  const counted = `SELECT count(cluster)::INTEGER FROM ${call('kmeans_predict', path)}`;
  await client.run(`CREATE VIEW counted AS ${counted}`);
  const prepared = await client.connection.prepare(counted);
  const first = await rowsOf(client, path);

  writeFileSync(path, `${european}006;2024-01-06;5,5;1\n`);
  expect((await prepared.runAndReadAll()).getRows()).toEqual([[6]]);
  expect(await client.column('FROM counted')).toEqual([6]);
  await expect.poll(() => existsSync(first)).toBe(false);

  const second = await rowsOf(client, path);
  expect(existsSync(second)).toBe(true);
  await client.db.close();
  await expect.poll(() => existsSync(second)).toBe(false);
});

test('closing the database ends a statement that waits for its file', async () => {
  const { db, fit } = await hosted();
  const path = saved('harvest.csv', european + european.split('pickers\n')[1].repeat(50_000));
  const ended = expect(fit(path, { k: 2 })).rejects.toThrow(/interrupt/i);
  await setTimeout(100);
  await db.close();
  await ended;
});

test('a table wins over a file of its name', async () => {
  const { run, fit } = await hosted();
  const path = saved('harvest.csv', european);
  await run(`CREATE TEMP TABLE "${path}" AS SELECT 7 AS x`);
  expect((await fit(path, { k: 1 })).centers).toEqual([[7]]);
});

test.each(['enable_external_access = false', "disabled_filesystems = 'LocalFileSystem'"])(
  'no file is read under %s',
  async (setting) => {
    const { run, fit } = await hosted();
    await run(`SET ${setting}`);
    await expect(fit(saved('harvest.csv', european), { k: 2 })).rejects.toThrow(/disabled/);
  },
);

test('an error names the path as written, and the connection outlasts it and an interrupt', async () => {
  const { connection, fit } = await hosted();
  const path = saved('harvest.csv', '');
  await expect(fit(path, { k: 2 })).rejects.toThrow(`: ${path} is empty`);

  writeFileSync(path, european + european.split('pickers\n')[1].repeat(50_000));
  const interrupter = setInterval(() => connection.interrupt(), 100);
  await expect(fit(path, { k: 2 })).rejects.toThrow(/interrupt/i);
  clearInterval(interrupter);

  writeFileSync(path, european);
  expect((await fit(path, { k: 2 })).centers).toEqual(CENTERS);
});
