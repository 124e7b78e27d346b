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
