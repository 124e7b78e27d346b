import { expect, test } from 'vitest';
import { blobs, call, expectClose, hosted } from '../../hosted.js';

const SCORES = `n_rows, cost, wcss, bcss, silhouette, silhouette_divergence, davies_bouldin,
  calinski_harabasz`;

test.each([
  {},
  { divergence: 'kl' },
  { divergence: 'cosine', weight: 'c0' },
  { scale: 'standard' },
])('with %j, each row holds the scores of kmeans_evaluate for that fit', async (options) => {
  const { run, rows, fit } = await hosted();
  await run(`CREATE TABLE t AS ${blobs(200, 3, 4)} UNION ALL ${blobs(20, 3, 4)}`);
  const swept = await rows(
    `SELECT ${SCORES} FROM ${call('kmeans_sweep', 't', { k: [1, 4], ...options })}`,
  );
  for (const [i, k] of [1, 4].entries()) {
    await fit('t', { k, ...options });
    const [scores] = await rows(`SELECT ${SCORES} FROM kmeans_evaluate('t')`);
    expectClose(Object.values(swept[i]), Object.values(scores));
  }
});

test('a sweep reads its source once, saves nothing, and holds out folds', async () => {
  const { run, rows, column } = await hosted();
  await run(`
    CREATE SEQUENCE scans;
    CREATE VIEW t AS FROM (VALUES (0), (1), (2)) v(x) WHERE (SELECT nextval('scans')) > 0`);
  const [row] = await rows("FROM kmeans_sweep('t', k := [1], folds := 3)");
  expect(row).toMatchObject({ cost: 2, heldout_cost: 1.5 ** 2 + 0 + 1.5 ** 2, recommended: true });
  expect(await column("SELECT [currval('scans'), count(*)] FROM kmeans_models")).toEqual([[1, 0]]);
});

test.each([2, 6, 13, 27])(
  "k := 'auto' and the sweep find %i separate groups",
  { tags: 'slow' },
  async (groups) => {
    const { run, fit, column } = await hosted();
    await run(`CREATE TABLE t AS ${blobs(20 * groups, 12, groups)}`);
    expect((await fit('t', { k: 'auto' })).k).toBe(groups);
    expect(await column("SELECT k FROM kmeans_sweep('t', k := 'auto') WHERE recommended")).toEqual([
      groups,
    ]);
  },
);

test("k := 'auto' copes with one or two distinct rows", async () => {
  const { table, fit } = await hosted();
  await table('t', [[1], [1], [1]]);
  expect(await fit('t', { k: 'auto' })).toMatchObject({ k: 1, warnings: [] });
  await table('t', [[1], [1], [5]]);
  expect(await fit('t', { k: 'auto' })).toMatchObject({ k: 2, cost: 0 });
});

test.each([
  [{ k: [0, 2] }, 'k must be'],
  [{ folds: 1 }, 'folds must be'],
  [{ start_from: 'm' }, 'start_from fixes k'],
])('%j is an error', async (options, message) => {
  const { table, run } = await hosted();
  await table('t', [[1], [2]]);
  await expect(run(`FROM ${call('kmeans_sweep', 't', options)}`)).rejects.toThrow(message);
});

test('three long, thin groups are not cut up for a wobble of the ratio', async () => {
  const { run, column } = await hosted();
  await run(`
    CREATE TABLE t AS
    SELECT [100, 500, 2000][g] + i % 5 AS x, [3, 40, 10][g] + i % 2 AS y, i % 10 / 10 AS z
    FROM (SELECT i, 1 + (i >= 60)::INT + (i >= 90)::INT AS g FROM range(100) t(i))`);
  const swept = "SELECT k FROM kmeans_sweep('t', k := range(2, 11)) WHERE recommended";
  expect(await column(swept)).toEqual([3]);
});
