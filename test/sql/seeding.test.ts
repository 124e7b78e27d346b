import { expect, test } from 'vitest';
import { expectClose, portableDatabase } from './portable.js';

const db = portableDatabase(`
  CREATE TABLE t AS
  SELECT (hash(i) % 9)::INTEGER AS a, (hash(-i) % 9)::INTEGER AS b, i % 4 AS w FROM range(1, 300) AS r(i);
  CREATE TABLE shuffled AS SELECT a, b, w * 1e6 AS w FROM t ORDER BY hash(b, w, a);
  CREATE TABLE blobs AS
  SELECT 100 * (i % 6) + hash(i) % 10 AS a, hash(-i) % 10 AS b FROM range(1, 601) AS r(i)`);

test.each(['k-means||', 'k-means++', 'random'])(
  "%s ignores the order of rows and the weights' unit, and its sizes are those of predict",
  async (init) => {
    const options = `k := 5, weight := 'w', init := '${init}', max_iter := 0`;
    await db.run(`CREATE OR REPLACE TABLE m AS FROM kmeans_fit('t', ${options})`);
    const model = await db.row('FROM m');
    const other = await db.row(`FROM kmeans_fit('shuffled', ${options})`);
    expect(other.centers).toEqual(model.centers);
    expect(new Set(model.centers.map(String)).size).toBe(5);

    const sizes = await db.column(`
      SELECT count(*) FROM kmeans_predict('t', model_table := 'm') GROUP BY cluster ORDER BY cluster`);
    expect(model.sizes).toEqual(sizes);
    expect(sizes).toEqual(sizes.toSorted((a, b) => Number(b - a)));
  },
);

test.each(['k-means||', 'k-means++', 'random'])(
  '%s counts equal rows separately, and never picks a row of weight 0',
  async (init) => {
    const centers = await db.column(`
      WITH lopsided AS (
        SELECT 0 AS x, 1 AS w FROM range(20000)
        UNION ALL SELECT i, (i < 10)::INTEGER FROM range(1, 5000) AS r(i)
      )
      SELECT centers FROM kmeans_fit('lopsided', k := 1, weight := 'w', init := '${init}', max_iter := 0)`);
    expect(centers).toEqual([[[0]]]);
  },
);

test('k-means|| draws rows by their weight times their distance', async () => {
  const [centers] = await db.column(`
    WITH rare AS (
      SELECT i / 3000 AS x, 1 AS w FROM range(3000) AS r(i)
      UNION ALL VALUES (1e4, 1), (-1e4, 1)
      UNION ALL SELECT 1e5 + i * 1e3, 1e-15 FROM range(3000) AS r(i)
    )
    SELECT centers FROM kmeans_fit('rare', k := 3, weight := 'w', max_iter := 0)`);
  expect(centers.map(([x]) => Math.round(x / 1e4)).toSorted()).toEqual([-1, 0, 1]);
});

test('of the points that k-means++ tries, it keeps the one that lowers the cost most', async () => {
  const [centers] = await db.column(`
    WITH three(x, w) AS (VALUES (0, 1e9), (10, 1), (-10, 1.1))
    SELECT centers FROM kmeans_fit('three', k := 2, weight := 'w', init := 'k-means++', max_iter := 0)`);
  expect(centers).toEqual([[0], [-10]]);
});

test('the default start finds clusters that lie well apart', async () => {
  const model = await db.row(`FROM kmeans_fit('blobs', k := 6)`);
  const [truth] = await db.column(`
    SELECT sum(cost) FROM (SELECT count(*) * (var_pop(a) + var_pop(b)) AS cost FROM blobs GROUP BY a // 100)`);
  expectClose(model.cost, truth);
  expect(model.centers.map(([a]) => Math.floor(a / 100))).toEqual([0, 1, 2, 3, 4, 5]);
});

test('more runs find a lower cost than a poor first one, and another seed starts elsewhere', async () => {
  const cost = async (options) =>
    (await db.row(`FROM kmeans_fit('blobs', k := 6, init := 'random', max_iter := 0, ${options})`))
      .cost;
  const one = await cost('runs := 1');
  expect(await cost('runs := 6')).toBeLessThan(one);
  expect(await cost('seed := 1')).not.toBe(one);
});
