import { join } from 'node:path';
import { expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { withSession } from '../../src/spark/connect/session.js';
import { cluster, db, expectSameModel, folder, noise, rows, share, spark } from './setting.js';

const shares = await share(
  'shares',
  `SELECT
     i AS id,
     if(i % 11 = 0, 0, ${noise(1)}) AS a,
     if(i % 37 = 0, NULL, ${noise(2)}) AS b,
     if(i % 41 = 0, 'nan', 0.1 + 0.8 * ${noise(3)})::FLOAT AS c,
     if(i % 43 = 0, NULL, i % 4) AS w,
     ['it''s', 'back\\slash', '\${java:version}', 'é', NULL][i % 5 + 1] AS kind,
     if(i % 47 = 0, NULL, [${noise(4)}, 3 * ${noise(5)}]) AS list,
     7 AS constant
   FROM range(600) t(i)`,
);
const start = {
  features: ['a', 'b', 'c'],
  weight: 'w',
  centers: [
    [0.2, 0.3, 0.7],
    [0.8, 0.2, 0.4],
    [0.5, 0.9, 0.3],
  ],
  max_iter: 3,
};

async function expectAgreement(table, path, options) {
  const there = await db.fit(path, { ...options, spark, name: 'there' });
  expectSameModel(there, await db.fit(table, options));
  return there;
}

let outputs = 0;
async function expectSameLabels(table, path, model) {
  const out = join(folder, `labelled [${outputs++}]`);
  const counted = await db.predict(path, { model: 'there', spark, out });
  expect(counted).toEqual({ sizes: model.sizes, skipped: model.n_skipped });
  const labels = (from) =>
    rows(
      `SELECT * REPLACE (round(cluster_distance, 9) AS cluster_distance) FROM ${from} ORDER BY id`,
    );
  expect(await labels(`'${out.replace('[', '[[]')}/*.parquet'`)).toEqual(
    await labels(`kmeans_predict('${table}', model := 'there')`),
  );
}

test.each(builtInDivergences.map(({ name }) => name))(
  'from the same centres, Spark and DuckDB give the same model for %s',
  async (divergence) => {
    const model = await expectAgreement('shares', shares, { ...start, divergence });
    expect(model.options.strategy).toBe('spark');
    if (divergence === 'kl') await expectSameLabels('shares', shares, model);
  },
);

test('robust scaling, weights and an order agree', async () => {
  const shaping = { scale: 'robust', feature_weights: { b: 4 }, order_by: 'c DESC' };
  const model = await expectAgreement('shares', shares, { ...start, ...shaping });
  expect(model.options.scale).toBe('robust');
});

test('lists, categories, filling, scaling and PCA agree, in the fit and in the labels', async () => {
  const options = { categorical: 'kind', weight: 'w', missing: 'mean', scale: 'standard', pca: 3 };
  const model = await expectAgreement('shares', shares, { ...options, k: 3, max_iter: 0 });
  await expectSameLabels('shares', shares, model);
  await expectAgreement('shares', shares, { start_from: 'shares', weight: 'w', max_iter: 1 });
});

test('ties go to the lower number, and an empty centre moves to the farthest row', async () => {
  const path = await share('line', 'SELECT i % 9 AS x FROM range(20) t(i)');
  await expectAgreement('line', path, { centers: [[3], [1], [3], [99]], max_iter: 2 });
});

test('fewer distinct rows than k get a centre each', async () => {
  const path = await share('few', 'SELECT 0.1 * (i % 4 // 3) AS x FROM range(20) t(i)');
  expect((await expectAgreement('few', path, { k: 5 })).centers).toEqual([[0], [0.1]]);
});

test('a large offset costs no digits', async () => {
  const path = await share('far', `SELECT 1e12 + ${noise(1)} AS x FROM range(20000) t(i)`);
  const centers = [[1e12 + 0.25], [1e12 + 0.75]];
  const there = await db.fit(path, { centers, max_iter: 1, spark });
  const means = await rows(
    `SELECT avg(x - 1e12) AS mean FROM far GROUP BY x > 1e12 + 0.5 ORDER BY 1`,
  );
  expect(there.centers).toEqual(means.map(({ mean }) => [1e12 + mean]));
});

test.each([
  [32, 100, 'logistic'],
  [768, 40, 'cosine'],
])('%i dimensions and %i centres stay within the limits of the JVM', async (d, k, divergence) => {
  const table = `wide${d}`;
  const path = await share(
    table,
    `SELECT [${noise('j')} FOR j IN range(${d})] AS v FROM range(300) t(i)`,
  );
  const centers = (await rows(`FROM ${table} LIMIT ${k}`)).map(({ v }) => v);
  await expectAgreement(table, path, { centers, divergence, max_iter: 1 });
});

test('a sampled fit finds the clusters, counts equal rows, and ignores partitioning', async () => {
  const path = await share(
    'blobs',
    `SELECT
       if(i < 20000, 0, 10 * (1 + i % 2) + ${noise(1)}) AS x,
       if(i < 20000, 0, ${noise(2)} / 50 + i % 2) AS y
     FROM range(50000) t(i)`,
  );
  const scattered = join(folder, 'scattered');
  await withSession(spark, undefined, (session) =>
    session.writeParquet(`SELECT /*+ REPARTITION(5) */ * FROM parquet.\`${path}\``, scattered),
  );
  // With no iteration, the centres are the draw itself.
  const options = { k: 3, scale: 'standard', init: 'k-means++', max_iter: 0, seed: 4, spark };
  const model = await db.fit(path, options);
  expect(model.sizes).toEqual([20000, 15000, 15000]);
  expectSameModel(await db.fit(scattered, options), model);
});

test('names stay quoted, in a table that holds Spark ML vectors', async () => {
  const [source, name] = JSON.parse(await cluster('python', 'checks/spark/peer.py', 'vectors'));
  const model = await db.fit(source, {
    centers: [
      [0, 0, 0, 0],
      [9, 9, 9, 9],
    ],
    spark,
  });
  expect(model).toMatchObject({
    features: [name, 'select'],
    centers: [
      [0.5, 1, 2, 1.5],
      [9, 8, 7, 9],
    ],
    n_skipped: 1,
  });
});
