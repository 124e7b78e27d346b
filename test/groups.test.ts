// group_by and number_like.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { loadModel } from '../src/index.js';
import {
  blobs,
  clustering,
  expectClose,
  hosted,
  quoted,
  sharedHosted,
  temporaryFolder,
} from './hosted.js';

const SHOPS = ['a', 'NULL', 'b "x", \\', null];

const SALES = `
  SELECT ${quoted(SHOPS)}[n % 4 + 1] AS shop, c0 * (1 + n % 4) AS x, if(n % 29 = 0, NULL, c1) AS y,
    ['p', 'q', 'r'][n % 7 % (2 + n % 2) + 1] AS kind, n AS id
  FROM (SELECT *, row_number() OVER () AS n FROM (${blobs(160, 2, 3)}))`;

const client = sharedHosted(`CREATE TABLE sales AS ${SALES}`);
const options = { k: 3, scale: 'standard', categorical: 'kind' };

let groups = [];
beforeAll(async () => {
  groups = await client.db.fit('sales', { ...options, group_by: 'shop' });
  for (const [g, shop] of SHOPS.entries()) {
    await client.run(
      `CREATE VIEW part${g} AS FROM sales WHERE shop IS NOT DISTINCT FROM ${quoted(shop)}`,
    );
    await client.fit(`part${g}`, options);
  }
});

const isOf = (shop) => `group_key['shop'] IS NOT DISTINCT FROM ${quoted(shop)}`;

test('each group gets the model of its rows alone', async () => {
  const alone = await Promise.all([1, 0, 2, 3].map((g) => client.db.loadModel(`part${g}`)));
  expect(groups.map(clustering)).toEqual(alone.map(clustering));
  expect(groups[1].warnings).toEqual(["where shop = 'a': skipped 1 row with missing values"]);
});

test.each([
  "kmeans_predict('%')",
  "kmeans_memberships('%')",
  "kmeans_silhouettes('%')",
  "kmeans_anomalies('%', contamination := 0.2)",
  "kmeans_anomalies('%', contamination := 0.2, baseline := 'fit')",
])('%s treats each row as its own group would', { tags: 'slow' }, async (call) => {
  const parts = SHOPS.map((_, g) => `FROM ${call.replace('%', `part${g}`)}`).join(' UNION ALL ');
  const sorted = async (query) =>
    (await client.rows(`FROM (${query}) ORDER BY ALL`)).map(Object.values);
  const whole = `FROM ${call.replace('%', 'sales')}`;
  expectClose(await sorted(whole), await sorted(parts));
  const ids = await client.column(`SELECT id ${whole}`);
  expect(ids).toEqual(ids.toSorted((a, b) => a - b));
});

test.each(['centers', 'history', 'profile', 'evaluate'])(
  'kmeans_%s says which group a row is about',
  async (name) => {
    const values = async (source, where) =>
      (
        await client.rows(
          `SELECT * EXCLUDE group_key FROM kmeans_${name}('${source}') WHERE ${where}`,
        )
      ).map(Object.values);
    for (const g of [2, 3]) {
      expectClose(
        await values('sales', isOf(SHOPS[g])),
        await values(`part${g}`, 'group_key IS NULL'),
      );
    }
  },
);

test('groups are matched by value, and one that the fit did not see gets NULL', async () => {
  await client.run(`
    CREATE TABLE months AS FROM (VALUES
      (7, DATE '2024-01-01', 0), (7, '2024-01-01', 4), (10, '2024-01-01', 50), (7, NULL, 9), (3, NULL, NULL)
    ) v(store, month, x);
    CREATE TABLE batch AS FROM (VALUES
      (7.0, TIMESTAMP '2024-01-01', 5), (10, '2024-01-01', 48), (7, NULL, 9), (8, NULL, 1), (3, NULL, 1)
    ) v(store, month, x)`);
  const model = await client.db.fit('months', {
    k: 2,
    group_by: ['store', 'month'],
    order_by: 'x',
  });
  expect(model.map(({ k, features }) => [k, features])).toEqual([
    [2, ['x']],
    [1, ['x']],
    [1, ['x']],
  ]);
  expect(model[0].warnings.join()).toMatch("there is no model where store = '3', month IS NULL");
  expect(model[2].warnings.join()).toMatch('only 1 distinct row for k = 2');
  for (const labelling of [
    "kmeans_predict('batch', 'months')",
    "kmeans_memberships('batch', 'months', top := 1)",
  ]) {
    expect(await client.column(`SELECT cluster_distance FROM ${labelling}`)).toEqual([
      1,
      4,
      0,
      null,
      null,
    ]);
  }
  expect(model.predict({ store: 7, month: new Date('2024-01-01'), x: 5 })).toEqual({
    cluster: 1,
    distance: 1,
  });
  expect(model.predict({ store: 8, month: null, x: 5 })).toBeNull();
});

test('a newer model of the name hides all the groups of the last, and an equal one is not saved', async () => {
  const fit = (source) =>
    client.run(`CALL kmeans_fit('${source}', k := 1, group_by := 'shop', name := 'm')`);
  const count = async (from) => (await client.column(`SELECT count(*) FROM ${from}`))[0];
  await fit('sales');
  await fit('sales');
  expect(await count("kmeans_models WHERE name = 'm'")).toBe(4);
  await client.run("INSERT INTO kmeans_models FROM kmeans_models WHERE name = 'm'");
  expect(await count("kmeans_centers('m')")).toBe(4);
  await fit('part0');
  expect(await count("kmeans_centers('m')")).toBe(1);
});

test.each(['json', 'parquet'])('all groups go to %s and back', async (format) => {
  const path = join(temporaryFolder(), `model.${format}`);
  await client.db.exportModel('sales', path);
  const imported = await client.db.importModel(path, { name: format });
  expect(imported.map(clustering)).toEqual(groups.map(clustering));
  expect(await client.db.predict('sales', { model: imported })).toEqual(
    await client.db.predict('sales'),
  );
  if (format === 'json') expect(loadModel(path)).toEqual(groups);
});

test('groups that are over the memory budget together are fitted from several scans', {
  tags: 'slow',
}, async () => {
  const rows = `CREATE VIEW t AS SELECT i % 6 AS shop, i % 1009 AS x, i % 6 * i AS y FROM range(600000) r(i)`;
  const fits = [];
  for (const memoryLimit of ['60MB', '2GB']) {
    const { db, run } = await hosted(':memory:', { memoryLimit });
    await run(rows);
    fits.push((await db.fit('t', { k: 1, group_by: 'shop' })).map(clustering));
  }
  expect(fits[0]).toEqual(fits[1]);
});

test('number_like matches one to one, in the source units, whatever the numbers of clusters', async () => {
  const fit = async (values, more) => {
    await client.run(`CREATE OR REPLACE TABLE t AS SELECT unnest(${quoted(values)})::DOUBLE AS x`);
    const model = await client.fit('t', { k: values.length, name: 'new', ...more });
    const centers = await client.column(
      `SELECT round(center[1]) FROM kmeans_centers('${model.name}')`,
    );
    return [centers, model.warnings.length];
  };
  await fit([10, 20, 90], { name: 'old', scale: 'minmax', order_by: 'x DESC' });
  const like = { number_like: 'old', log_features: 'x' };
  // Both 18 and 24 are nearest to 20, so the fit warns that 18 is no real match for 10.
  expect(await fit([18, 24, 95], like)).toEqual([[95, 24, 18], 1]);
  expect(await fit([11, 21, 50, 88], like)).toEqual([[88, 21, 11, 50], 0]);
  expect(await fit([9, 22], like)).toEqual([[9, 22], 1]);
  await expect(client.fit('sales', { k: 2, number_like: 'old' })).rejects.toThrow(
    'use the same features',
  );
});

test('equal territories on the globe, for each region, are numbered as they were', async () => {
  await client.run(`
    CREATE TABLE stops AS
    SELECT c0 > 2 AS is_north, 20 * c0 - 40 AS lat, 170 + 5 * c1 AS lon FROM (${blobs(120, 2, 5)})`);
  const places = { k: 3, latitude: 'lat', longitude: 'lon', group_by: 'is_north', balance: 'size' };
  const before = await client.db.fit('stops', { ...places, order_by: 'lat DESC' });
  const after = await client.db.fit('stops', { ...places, number_like: 'stops', seed: 5 });
  expectClose(
    after.map(({ centers }) => centers),
    before.map(({ centers }) => centers),
    0.02,
  );
  for (const { sizes } of after) expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThan(2);
});

test.each([
  ["kmeans_update('sales')", 'fitted with group_by, which an update cannot honour'],
  ["kmeans_fit('sales', start_from := 'sales')", 'a model for each group'],
  ["kmeans_fit('sales', k := 2, number_like := 'sales')", 'pass the same group_by'],
  [
    "kmeans_fit('sales', k := 2, group_by := 'shop', max_size := 3)",
    /where shop .*: max_size is 3/,
  ],
  ["kmeans_fit('sales', k := 2, group_by := 'shop', strategy := 'crossjoin')", 'group_by needs'],
  [
    "kmeans_fit('sales', k := 2, order_by := 'x', number_like := 'sales')",
    'order_by and number_like',
  ],
  ["kmeans_sweep('sales', group_by := 'shop')", 'cannot take group_by'],
])('%s is refused by name', async (call, message) => {
  await expect(client.run(`FROM ${call}`)).rejects.toThrow(message);
});

test('Spark refuses what it cannot honour, before it is reached', async () => {
  const { db } = client;
  const spark = 'sc://127.0.0.1:1';
  await expect(db.fit('t', { k: 2, trim: 0.1, spark })).rejects.toThrow(
    'Spark cannot fit with trim',
  );
  await expect(db.predict('sales', { spark, out: 'o' })).rejects.toThrow(
    'a model that has group_by',
  );
  const exported = db.exportModel('sales', join(temporaryFolder(), 'm'), { format: 'spark' });
  await expect(exported).rejects.toThrow('nothing like group_by');
});

test.each([
  ['skip', 'y', {}],
  ['mean', 'y', {}],
  ['mean', 'v', {}],
  ['mean', 'kind', { categorical: 'kind' }],
  ['mean', 'w', { weight: 'w' }],
])('under %s, a group whose %s is blank stops no other', async (missing, column, more) => {
  await client.run(`
    CREATE OR REPLACE TABLE blanks AS
    SELECT * REPLACE (if(shop = 1, NULL, ${column}) AS ${column})
    FROM (SELECT i % 3 AS shop, sin(i) AS x, cos(i) AS y, [x, y] AS v, 'k' || i % 2 AS kind, 1 AS w FROM range(30) r(i))`);
  const fit = (rule) =>
    client.db.fit('blanks', {
      k: 2,
      group_by: 'shop',
      exclude: 'kind',
      scale: 'standard',
      missing: rule,
      ...more,
    });
  expect((await fit(missing)).map(({ warnings }) => warnings)).toEqual([
    [expect.stringMatching(`^there is no model where shop = '1': .*"${column}"`)],
    [],
  ]);
  await expect(fit('error')).rejects.toThrow(`where shop = '1': column "${column}" holds NULL`);
});
