import { expect, test } from 'vitest';
import { portableDatabase } from './portable.js';

const db = portableDatabase(`
  CREATE TABLE t AS
  SELECT i AS id, if(i % 1000 = 0, 5000, 100 * (i % 5)) + hash(i) % 20 AS x FROM range(1, 20001) AS r(i)`);

test("a coreset keeps the whole's weight and cost, and a small cluster far away", async () => {
  await db.run(`CREATE TABLE core AS FROM kmeans_coreset('t', size := 400)`);
  const cost = '(x % 100 - 10.0) ** 2';
  const { n, weight, far, ratio } = await db.row(`
    SELECT count(*)::INTEGER AS n, sum(coreset_weight) AS weight,
      sum(coreset_weight) FILTER (x >= 5000) AS far,
      sum(coreset_weight * ${cost}) / (SELECT sum(${cost}) FROM t) AS ratio
    FROM core`);
  expect(n).toBe(400);
  for (const share of [weight / 20000, far / 20, ratio])
    expect(Math.abs(share - 1)).toBeLessThan(0.2);
});

test('the draw depends on the seed, and not on the order of rows', async () => {
  const ids = (order, seed) =>
    db.column(`
      WITH ordered AS (FROM t ORDER BY id ${order})
      SELECT id FROM kmeans_coreset('ordered', 50, seed := ${seed}) ORDER BY id`);
  const drawn = await ids('ASC', 1);
  expect(await ids('DESC', 1)).toEqual(drawn);
  expect(await ids('ASC', 2)).not.toEqual(drawn);
});

test('a size beyond the source keeps every usable row with its own weight', async () => {
  const rows = await db.rows(`
    WITH few AS (FROM (VALUES (1, 2), (1, 3), (NULL, 1), (5, 0), (7, 0.5)) AS v(x, w))
    SELECT x, coreset_weight FROM kmeans_coreset('few', 3, weight := 'w')`);
  expect(rows.map(Object.values)).toEqual([
    [1, 2],
    [1, 3],
    [7, 0.5],
  ]);
});
