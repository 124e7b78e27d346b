// Sources that are wide enough for a default fit to take mini-batches.
import { expect, test } from 'vitest';
import { clustering, expectClose, hosted } from '../../hosted.js';
import { total } from '../../textbook.js';

const GROUPS = 375;
/** Rows of 96 values about each of the groups' means, and three rows far from all. */
const ROWS = `
  SELECT i % ${GROUPS} AS truth, 1 + i % 3 AS w, list_transform(range(96), lambda j:
    if(i < 3, 40 * (j % 2), 0) + hash(hash(i % ${GROUPS} * 96 + j)) / 2 ** 63 + hash(1e6::INT + i * 96 + j) / 2 ** 64) AS v
  FROM range(15003) r(i)`;
const options = { k: GROUPS + 1, features: 'v', weight: 'w' };

async function withRows(threads) {
  const client = await hosted(':memory:', { threads });
  await client.run(`CREATE TABLE t AS ${ROWS}`);
  return client;
}

test.each(['squared_euclidean', 'kl', 'itakura_saito', 'cosine'])(
  'every group is found under %s, the three far rows too, and the figures are exact',
  async (divergence) => {
    const { fit, column } = await withRows(2);
    const model = await fit('t', { ...options, divergence });
    expect(model.sizes).toEqual([...Array(GROUPS).fill(40), 3]);
    expect(model.converged).toBe(true);
    const costs = await column("SELECT w * cluster_distance FROM kmeans_predict('t')");
    expectClose(total(costs), model.cost);
    expect(
      await column("SELECT count(DISTINCT (truth, cluster)) FROM kmeans_predict('t')"),
    ).toEqual([GROUPS + 3]);
  },
);

test('the model is the same in any order, on any number of threads and beyond memory', async () => {
  const { run, fit, column } = await withRows(1);
  // With too many centres, where they end depends on every step.
  const crowded = { ...options, k: 450, save: false };
  const first = clustering(await fit('t', crowded));
  await run(`
    CREATE TABLE shuffled AS FROM t ORDER BY hash(v);
    DROP TABLE t;
    CREATE SEQUENCE scans;
    CREATE VIEW counted AS FROM shuffled WHERE (SELECT nextval('scans')) > 0;
    SET threads = 3`);
  expect(clustering(await fit('shuffled', crowded))).toEqual(first);
  await run("SET threads = 2; SET memory_limit = '28MB'");
  expect(clustering(await fit('counted', crowded))).toEqual(first);
  expect((await column("SELECT currval('scans')"))[0]).toBeGreaterThan(50);
});

test('on rows without groups the cost is below that of the textbook, and a given tol is kept', async () => {
  const { run, fit } = await hosted();
  await run(`CREATE TABLE t AS
    SELECT list_transform(range(96), lambda j: hash(i * 96 + j) / 2 ** 64) AS v FROM range(15000) r(i)`);
  const [plain, refined] = [await fit('t', { k: 375, refine: false }), await fit('t', { k: 375 })];
  expect(refined.cost).toBeLessThan(plain.cost);
  expect((await fit('t', { k: 375, tol: 0 })).history.at(-1).movement).toBe(0);
});
