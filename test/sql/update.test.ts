import { expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { expectClose, portableDatabase } from './portable.js';

const db = portableDatabase(`
  CREATE TABLE batch AS FROM (VALUES (1), (3), (14), (NULL)) AS v(x);
  CREATE TABLE m AS FROM kmeans_from_centers([[0], [10]], 'x', weights := [8, 24])`);

const update = (options) => db.row(`FROM kmeans_update('batch', model_table := 'm', ${options})`);

test.each([
  ['decay := 1', [[4 / 10], [254 / 25]], [10, 25]],
  ['decay := 0', [[2], [14]], [2, 1]],
  ['decay := 0.5', [[4 / 6], [134 / 13]], [6, 13]],
  ['half_life := 0.5', [[1], [74 / 7]], [4, 7]],
  [`half_life := 1, time_unit := 'points'`, [[4 / 3], [11]], [3, 4]],
])('%s gives the values worked by hand', async (options, centers, weights) => {
  const model = await update(options);
  expectClose(model.centers, centers);
  expectClose(model.weights, weights);
});

test('sizes and cost describe the batch under the new centres', async () => {
  expect(await update('decay := 0')).toMatchObject({
    sizes: [2n, 1n],
    costs: [2, 0],
    cost: 2,
    n_rows: 3n,
    n_skipped: 1n,
    history: [{ iteration: 1, cost: 2, movement: 4 }],
  });
});

test('an empty batch only ages the model', async () => {
  const model = await db.row(`
    WITH nothing AS (FROM batch LIMIT 0) FROM kmeans_update('nothing', model_table := 'm', decay := 0.5)`);
  expect(model).toMatchObject({ centers: [[0], [10]], weights: [4, 12], cost: 0, n_rows: 0n });
});

test.each(builtInDivergences)(
  'under $name, a dying cluster splits the heaviest',
  async ({ name }) => {
    const step = `INSERT INTO kmeans_models FROM kmeans_update('drifted', decay := 0)`;
    await db.run(`
    CREATE OR REPLACE TABLE drifted AS FROM (VALUES ([0.2, 0.8]), ([0.4, 0.6])) AS t(v);
    INSERT INTO kmeans_models
    FROM kmeans_from_centers([[0.3, 0.7], [0.99, 0.01]], 'v', '${name}', name := 'drifted');
    ${step}`);
    expect(await db.column(`SELECT weight FROM kmeans_centers('drifted')`)).toEqual([1, 1]);

    await db.run(step);
    const rows = await db.rows(`FROM kmeans_predict('drifted')`);
    expectClose(
      rows.map((row) => [row.cluster, row.cluster_distance]),
      [
        [0, 0],
        [1, 0],
      ],
    );
  },
);
