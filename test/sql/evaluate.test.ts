import { expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { grid, nearest, prepared, sum } from './naive.js';
import { expectClose, portableDatabase, quote } from './portable.js';

const db = portableDatabase(`
  CREATE TABLE t AS FROM (VALUES
    (0, 5, 'p'), (2, 5, 'p'), (10, 5, 'p'), (14, 5, 'q'), (40, 5, 'q'), (NULL, 5, 'q')
  ) AS v(x, flat, truth);
  INSERT INTO kmeans_models FROM kmeans_from_centers([[0, 5], [10, 5], [40, 5], [999, 5]], ['x', 'flat'], name := 't')`);

test('scores match values worked by hand', async () => {
  const scores = await db.row(`FROM kmeans_evaluate('t', label := 'TRUTH')`);
  const entropy = (...counts) => -sum(counts.map((n) => (n / 5) * Math.log(n / 5)));
  const mutual = entropy(3, 2) - 0.4 * Math.log(2);
  const expected = {
    n_rows: 5,
    cost: 20,
    wcss: 10,
    bcss: 1018.8,
    silhouette: (10 / 12 + 8 / 10 + 5 / 9 + 9 / 13) / 5,
    davies_bouldin: (3 / 11 + 3 / 11 + 2 / 28) / 3,
    calinski_harabasz: 101.88,
    adjusted_rand_index: (1 - 0.8) / (3 - 0.8),
    normalized_mutual_info: (2 * mutual) / (entropy(3, 2) + entropy(2, 2, 1)),
  };
  for (const [name, value] of Object.entries(expected)) expectClose(scores[name], value);
});

test.each(builtInDivergences)(
  'under $name, the silhouette is that of all pairs',
  async (divergence) => {
    const rows = grid(40, 3, 99, 100);
    await db.vectors('points', rows);
    const scores = await db.row(`
    WITH weighted AS (SELECT v, (id - 1) % 4 AS w FROM points), m AS (
      SELECT * REPLACE (MAP {'weight': 'w'} AS options)
      FROM kmeans_from_centers(${quote(rows.slice(0, 4))}, 'v', '${divergence.name}')
    )
    FROM kmeans_evaluate('weighted', model_table := 'm')`);

    const xs = rows.map((x) => prepared(x, divergence));
    const points = xs
      .map((x, n) => ({ x, w: n % 4, ...nearest(x, xs.slice(0, 4), divergence) }))
      .filter(({ w }) => w > 0);
    const average = (group, value) =>
      sum(group.map((p) => p.w * value(p))) / sum(group.map((p) => p.w));
    const silhouette = average(points, (point) => {
      const gaps = [0, 1, 2, 3].map((j) => {
        const others = points.filter((p) => p.cluster === j && p !== point);
        return average(others, (p) => divergence.distance(p.x, point.x));
      });
      const [own] = gaps.splice(point.cluster, 1);
      const apart = Math.min(...gaps.filter(Number.isFinite));
      return Number.isNaN(own) ? 0 : (apart - own) / Math.max(apart, own);
    });
    expectClose(scores.silhouette_divergence, silhouette);
    expectClose(scores.cost, sum(points.map((p) => p.w * p.distance)));
  },
);

test.each([
  ['one cluster', 'x < 5'],
  ['a cluster for each row', 'x IN (0, 10)'],
])('with %s the scores are NULL', async (_, filter) => {
  const scores = await db.row(`
    WITH few AS (FROM t WHERE ${filter})
    SELECT silhouette, silhouette_divergence, davies_bouldin, calinski_harabasz, adjusted_rand_index
    FROM kmeans_evaluate('few', 't')`);
  expect(Object.values(scores)).toEqual([null, null, null, null, null]);
});

test("a profile gives each cluster's mean and spread, and how far it stands out", async () => {
  const rows = await db.rows(`FROM kmeans_profile('t')`);
  expect(rows.map(({ cluster, feature }) => `${cluster} ${feature}`)).toEqual([
    '0 x',
    '0 flat',
    '1 x',
    '1 flat',
    '2 x',
    '2 flat',
  ]);
  const { mean, std, overall_mean, z } = rows[2];
  expectClose([mean, std, overall_mean, z], [12, Math.sqrt(8), 13.2, -1.2 / Math.sqrt(1028.8 / 4)]);
  expect(rows[1]).toMatchObject({ mean: 5, std: 0, z: 0 });
  expect(rows[4].std).toBeNull();
});

test('anomalies are the share of rows farthest from their centres, in the order of the source', async () => {
  const flags = (share) =>
    db.column(`SELECT is_anomaly FROM kmeans_anomalies('t', contamination := ${share})`);
  expect(await flags(0.2)).toEqual([false, false, false, true, false, null]);
  expect(await flags(0.4)).toEqual([false, true, false, true, false, null]);
  expect(await flags(0)).not.toContain(true);
});
