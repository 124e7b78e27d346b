import { expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { grid, nearest, prepared } from './naive.js';
import { expectClose, portableDatabase, quote } from './portable.js';

const db = portableDatabase();

test.each(builtInDivergences)(
  'under $name, both sides are prepared as rows',
  async (divergence) => {
    const rows = grid(30, 3, 99, 100);
    const centers = rows.slice(0, 3);
    await db.vectors('t', rows);
    const found = await db.rows(`
    SELECT
      unnest(kmeans_nearest(v, ${quote(centers)}, '${divergence.name}')),
      kmeans_divergence(v, ${quote(centers[0])}, divergence := name) AS to_first
    FROM t, (SELECT '${divergence.name}' AS name)`);
    const prepare = (x) => prepared(x, divergence);
    const expected = rows.map(prepare).map((x) => {
      const { cluster, distance } = nearest(x, centers.map(prepare), divergence);
      return [cluster, distance, divergence.distance(x, prepare(centers[0]))];
    });
    expectClose(found.map(Object.values), expected);
  },
);

test('columns may share the names that the macros use inside', async () => {
  const row = await db.row(`
    SELECT kmeans_divergence(c, x) AS plain, kmeans_nearest(given, [s, v, distances]) AS nearest
    FROM (SELECT [1] AS x, [3] AS c, [5] AS given, [0] AS s, [4] AS v, [6] AS distances)`);
  expect(row).toEqual({ plain: 4, nearest: { cluster: 1, distance: 1 } });
});

test('a missing value gives NULL', async () => {
  const rows = await db.rows(`
    SELECT kmeans_divergence(x, [1, 1], 'cosine') AS distance, kmeans_nearest(x, [[1, 1]], 'kl').cluster AS cluster
    FROM (VALUES (NULL), ([1, NULL]), ([1, 'nan'::DOUBLE]), ([2, 2])) AS v(x)`);
  expect(rows.map(Object.values)).toEqual([
    [null, null],
    [null, null],
    [null, null],
    [0, 0],
  ]);
});

test.each([
  [`kmeans_divergence([1], [1, 2])`, 'holds a vector of length 2 where length 1'],
  [`kmeans_divergence([1], [-1], 'kl')`, 'column "c" holds -1'],
  [`kmeans_divergence(['inf'::DOUBLE], [1])`, 'column "x" holds inf'],
  [`kmeans_divergence([1], [1], 'nope')`, `divergence 'nope' is not known here`],
  [`kmeans_divergence([1], [1], smoothing := -1)`, 'smoothing must be a number from 0'],
  [`kmeans_nearest([1], [])`, 'kmeans_nearest: centers must hold at least one centre'],
])('%s names its fault', async (call, message) => {
  await expect(db.run(`SELECT ${call}`)).rejects.toThrow(message);
});
