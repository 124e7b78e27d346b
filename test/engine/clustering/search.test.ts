import { describe, expect, test } from 'vitest';
import { blobs, clustering, expectClose, hosted } from '../../hosted.js';
import { grid, textbook, total, uniforms } from '../../textbook.js';

/** 49 tight groups of 4 rows on a grid: each costs 4 × 2 = 8. */
const GRID = `CREATE TABLE t AS
  SELECT 10 * a + dx AS x, 10 * b + dy AS y
  FROM range(7) i(a), range(7) j(b), unnest([-1, 1]) p(dx), unnest([-1, 1]) q(dy)`;

/** The lowest cost among all the ways to deal the rows into k clusters. */
function leastCost(rows, k) {
  const squared = (vector) => total(vector.map((x) => x * x));
  function search(r, clusters) {
    if (r === rows.length) return -total(clusters.map(({ sum, size }) => squared(sum) / size));
    const add = ({ sum, size }) => ({ sum: sum.map((x, i) => x + rows[r][i]), size: size + 1 });
    const ways = clusters.map((cluster, j) => clusters.with(j, add(cluster)));
    if (clusters.length < k) ways.push([...clusters, { sum: rows[r], size: 1 }]);
    return Math.min(...ways.map((way) => search(r + 1, way)));
  }
  return total(rows.map(squared)) + search(0, []);
}

describe('refine', () => {
  test('finds every group where one plain start does not', async () => {
    const { run, fit } = await hosted();
    await run(GRID);
    for (const seed of [0, 1, 2]) {
      const options = { k: 49, init: 'random', seed };
      expect((await fit('t', { ...options, refine: false })).cost).toBeGreaterThan(49 * 8);
      expect(await fit('t', options)).toMatchObject({ cost: 49 * 8, converged: true });
    }
  });

  test.each(Object.keys(textbook))('lowers the cost under %s, with weights', async (divergence) => {
    const { run, fit } = await hosted();
    await run(`CREATE TABLE t AS SELECT COLUMNS(*) / 4, c0 AS w FROM (${blobs(600, 3, 12)})`);
    const options = { k: 12, divergence, weight: 'w', init: 'random' };
    const plain = await fit('t', { ...options, refine: false });
    expect((await fit('t', options)).cost).toBeLessThan(plain.cost);
  });

  test('gives a tiny table the best of all its clusterings, in any order of columns', async () => {
    const { table, fit } = await hosted();
    for (const seed of [1, 2, 3, 4]) {
      const rows = grid(10, 7, uniforms(seed));
      for (const columns of [rows, rows.map((row) => row.toReversed())]) {
        await table('t', columns);
        expectClose((await fit('t', { k: 3 })).cost, leastCost(rows, 3));
      }
    }
  });

  test('converges on smooth data, in fewer iterations and to a lower cost than a plain run', async () => {
    const { run, fit } = await hosted();
    await run(`CREATE TABLE t AS ${blobs(60_000, 3, 1)}`);
    const [plain, refined] = [await fit('t', { k: 30, refine: false }), await fit('t', { k: 30 })];
    expect([plain.converged, refined.converged]).toEqual([true, true]);
    expect(refined.iterations).toBeLessThan(plain.iterations);
    expect(refined.cost).toBeLessThan(plain.cost);
    const costs = refined.history.map(({ cost }) => cost);
    expect(costs).toEqual(costs.toSorted((a, b) => b - a));
  });

  test('gives the same model on any number of threads', async () => {
    const { run, fit } = await hosted(':memory:', { threads: 1 });
    await run(`CREATE TABLE t AS ${blobs(5_000, 5, 1)}`);
    const alone = clustering(await fit('t', { k: 12 }));
    await run('SET threads = 4');
    // By the second fit, the other threads have started and take trials.
    for (const _ of [1, 2]) expect(clustering(await fit('t', { k: 12 }))).toEqual(alone);
  });

  test('is off for given centres, unless it is asked for', async () => {
    const { table, fit } = await hosted();
    await table('t', [[0], [1], [10], [11], [20], [21]]);
    const centers = [[0], [1], [15]];
    expect((await fit('t', { centers })).cost).toBe(101);
    expect((await fit('t', { centers, refine: true })).cost).toBe(1.5);
  });
});

describe('seeding', () => {
  test.each(['k-means||', 'k-means++', 'random'])('%s gives k distinct centres', async (init) => {
    const { run, fit } = await hosted();
    await run(GRID);
    const { centers, iterations, warnings } = await fit('t', { k: 9, init, max_iter: 0 });
    expect([new Set(centers.map(String)).size, iterations, warnings]).toEqual([9, 0, []]);
  });

  test('more runs never cost more', async () => {
    const { run, fit } = await hosted();
    await run(GRID);
    const costOf = async (runs) =>
      (await fit('t', { k: 49, runs, init: 'random', refine: false })).cost;
    expect(await costOf(20)).toBeLessThan(await costOf(1));
  });

  test('a large source keeps its three rare rows, and its one common value', async () => {
    const { run, fit } = await hosted();
    await run(`CREATE TABLE t AS
      SELECT CASE WHEN i < 3 THEN 1e4 WHEN i % 2 = 0 THEN 0 ELSE 50 + i / 1e6 END AS x
      FROM range(200003) r(i)`);
    const { sizes } = await fit('t', { k: 3, max_iter: 0 });
    expect(sizes).toEqual([100_000, 100_000, 3]);
  });

  test('a large source of few distinct rows gets a centre for each', async () => {
    const { run, fit } = await hosted();
    await run('CREATE TABLE t AS SELECT if(i = 0, 0.35, i % 4 / 10) AS x FROM range(100000) r(i)');
    const model = await fit('t', { k: 8 });
    expectClose([model.k, model.cost], [5, 0]);
    expect(model.warnings).toEqual(['only 5 distinct rows for k = 8: each has its own centre']);
  });
});

test('an empty cluster takes the farthest row that has weight, or is dropped', async () => {
  const { table, fit } = await hosted();
  await table('t', [[0], [1], [-5], [12], [99]], [1, 1, 1, 1, 0]);
  const options = { centers: [[0], [-500], [-600]], weight: 'w', max_iter: 1 };
  expect((await fit('t', options)).centers).toEqual([[2], [12], [-5]]);
  expect((await fit('t', { ...options, empty: 'drop' })).centers).toEqual([[2]]);
});

test('the warnings name an early stop, skipped rows and a feature that swamps the rest', async () => {
  const { run, fit } = await hosted();
  await run(`CREATE TABLE t AS
    SELECT i * i AS income, i % 2 AS a, nullif(i % 50, 0) % 2 AS b FROM range(100) r(i)`);
  const { warnings } = await fit('t', {
    centers: [
      [0, 0, 0],
      [1, 0, 0],
    ],
    max_iter: 2,
  });
  expect(warnings).toEqual([
    'did not converge in 2 iterations: raise max_iter or tol',
    'skipped 2 rows with missing values',
    `feature "income" holds 100% of the variance: consider scale := 'standard', or prepare := 'auto' (hosted)`,
  ]);
});

test('pca keeps the axes of most variance, by count or by share', async () => {
  const { table, fit } = await hosted();
  const along = [-10, 10].flatMap((a) =>
    [-1, 1].map((b) => [5 + 0.6 * a - 0.8 * b, 0.8 * a + 0.6 * b]),
  );
  await table('t', along);
  for (const pca of [1, 0.95]) {
    const { transform, centers, cost } = await fit('t', { k: 2, pca });
    expectClose([transform.components, transform.pca_mean], [[[0.6, 0.8]], [5, 0]]);
    expectClose([centers, cost], [[[-10], [10]], 0]);
  }
  expect((await fit('t', { k: 2, pca: 0.999 })).transform.components).toHaveLength(2);
  await expect(fit('t', { k: 2, pca: 3 })).rejects.toThrow('3 components of 2 dimensions');
});
