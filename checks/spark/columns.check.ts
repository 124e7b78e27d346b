import { join } from 'node:path';
import { expect, test } from 'vitest';
import { db, folder, noise, share, spark } from './setting.js';

test('a fit on Spark has the warnings and the distances of one here', async () => {
  const path = await share(
    'orders',
    `SELECT i AS "Order ID", i * 7 % 20000 AS line, ${noise(1)} AS amount,
       (i % 9 * 1.5)::VARCHAR AS fee, 'shop ' || i % 3 AS shop
     FROM range(20000) t(i)`,
  );
  const options = { centers: [[0, 0]], scale: 'minmax', max_iter: 0 };
  const there = await db.fit(path, { ...options, spark });
  const here = await db.fit('orders', options);
  expect(there.warnings).toEqual([
    expect.stringContaining('"shop"'),
    expect.stringContaining('"fee"'),
    expect.stringContaining('"line"'),
  ]);
  const near = JSON.parse(here.options.distance_ranks).map(([rank, distance]) => [
    rank,
    expect.toSatisfy((other) => Math.abs(other - distance) <= 2e-4 * distance),
  ]);
  expect(JSON.parse(there.options.distance_ranks)).toEqual(near);
});

test('Spark names a column that leaves no rows', async () => {
  const path = await share('blank', 'SELECT i AS pay, NULL::DOUBLE AS bonus FROM range(3) t(i)');
  await expect(db.fit(path, { k: 1, spark })).rejects.toThrow('"bonus" has no value in 3 of');
});

test('Spark finds a category by its value', async () => {
  await share('doubles', 'SELECT unnest([1, 1, 2])::DOUBLE AS floor');
  const model = await db.fit('doubles', { k: 2, categorical: 'floor' });
  const path = await share('integers', 'SELECT unnest([1, 2, 2, 2, NULL]) AS floor');
  const counted = await db.predict(path, { model, spark, out: join(folder, 'floors') });
  expect(counted).toEqual({ sizes: [1, 3], skipped: 1 });
});

test('Spark warns of labels and booleans, and keeps rows that lack a feature of weight 0', async () => {
  const path = await share(
    'members',
    `SELECT 700000 + i * i AS CLIENTNUM, i % 2 = 0 AS is_new, (i < 10)::INT AS x,
       nullif(i % 4, 0) AS stars, ['a', NULL][i % 2 + 1] AS city
     FROM range(40) t(i)`,
  );
  const feature_weights = { CLIENTNUM: 0, STARS: 0, city: 0 };
  const options = { k: 2, categorical: 'city', missing: 'error', feature_weights };
  const model = await db.fit(path, { ...options, spark });
  expect(model.warnings).toEqual([
    expect.stringContaining('"is_new"'),
    expect.stringContaining('"CLIENTNUM"'),
  ]);
  expect(model.sizes).toEqual([30, 10]);
  const counted = await db.predict(path, { model, spark, out: join(folder, 'members-out') });
  expect(counted).toEqual({ sizes: [30, 10], skipped: 0 });
});
