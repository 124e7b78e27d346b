// A function that reads a model gives the same rows in plain SQL and through the engine.
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { open } from '../src/index.js';
import { call, clientOf, expectClose } from './hosted.js';

const [hosted, portable] = [{}, {}];

beforeAll(async () => {
  const instance = await DuckDBInstance.create(':memory:', { threads: '2' });
  const db = await open(instance);
  Object.assign(hosted, clientOf(await db.connect()));
  Object.assign(portable, clientOf(await instance.connect()));
  return () => db.close();
});

const flat = (value) =>
  value && typeof value === 'object' ? Object.entries(value).map(([k, v]) => [k, flat(v)]) : value;

async function expectSameRows(query) {
  const rows = await hosted.rows(query);
  expect(rows.length).toBeGreaterThan(0);
  expectClose(flat(rows), flat(await portable.rows(query)), 1e-7);
}

const table = (rows, seed) => {
  const uniform = (key) => `(0.02 + 0.96 * hash(concat_ws('/', i, ${seed}, '${key}')) / 2 ** 64)`;
  return hosted.run(`
    CREATE OR REPLACE TABLE t AS
    SELECT i AS id, i % 3 AS shop, ['x', 'y', 'z', NULL][1 + (${uniform('c')} * 3.2)::INTEGER % 4] AS plan,
      if(${uniform('gap')} < 0.1, NULL, ${uniform('a')}) AS a, ${uniform('b')} AS b,
      [${uniform('v')}, ${uniform('u')}]::FLOAT[] AS v,
      CASE i % 11 WHEN 0 THEN 0 WHEN 1 THEN NULL ELSE 3 * ${uniform('w')} END AS w,
      80 * ${uniform('lat')} AS lat, (350 + 20 * ${uniform('lon')}) % 360 - 180 AS lon
    FROM range(${rows}) AS r(i)`);
};

const features = ['a', 'b', 'v'];
const KINDS = [
  { features, divergence: 'kl', trim: 0.1 },
  { features, divergence: 'cosine', group_by: 'shop' },
  { features, divergence: 'itakura_saito', weight: 'w', missing: 'mean' },
  { features, divergence: 'logistic', categorical: 'plan', weight: 'w' },
  { features, divergence: 'generalized_i', min_size: 20 },
  { features, scale: 'standard', log_features: 'b', pca: 2, missing: 'mean', weight: 'w' },
  { features, scale: 'robust', categorical: 'plan', feature_weights: { a: 0 }, group_by: 'shop' },
  { features: [...features, 'plan', 'id'], prepare: 'auto', weight: 'w' },
  { latitude: 'lat', longitude: 'lon', max_size: 60 },
];

test.for(KINDS)('both tiers give the same rows under %j', { tags: 'slow' }, (options) =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 100, max: 120 }),
      fc.integer({ min: 2, max: 4 }),
      fc.nat(1e6),
      async (rows, k, seed) => {
        await table(rows, seed);
        await hosted.fit('t', { ...options, k, seed });
        await expectSameRows(`FROM kmeans_profile('t', columns := ['plan', 'id'])`);
        await expectSameRows(`FROM kmeans_evaluate('t', label := 'plan')`);
        await expectSameRows(`FROM kmeans_memberships('t', top := 3)`);
        await expectSameRows(`FROM kmeans_silhouettes('t')`);
        await expectSameRows(`FROM kmeans_anomalies('t', contamination := 0.1)`);
        const { divergence, scale, missing, categorical, weight } = options;
        const drawing = {
          size: 30,
          features,
          divergence,
          scale,
          missing,
          categorical,
          weight,
          seed,
        };
        await expectSameRows(`FROM ${call('kmeans_coreset', 't', drawing)}`);
        if (['trim', 'group_by', 'min_size', 'max_size'].some((name) => name in options)) return;
        // The hosted update is saved, so the portable one must come first.
        const update = `SELECT centers, weights, sizes, costs, n_skipped FROM kmeans_update('t', decay := 0.5)`;
        const expected = await portable.rows(update);
        expectClose(flat(await hosted.rows(update)), flat(expected), 1e-7);
      },
    ),
    { seed: 20 + KINDS.indexOf(options), numRuns: 1, endOnFailure: true },
  ),
);

test('both tiers draw the same sample for a silhouette', { tags: 'slow' }, async () => {
  await table(11_500, 1);
  await hosted.fit('t', { features: ['a', 'b'], log_features: 'b', scale: 'standard', k: 3 });
  await expectSameRows(`SELECT silhouette FROM kmeans_silhouettes('t') WHERE id % 100 = 0`);
});

test('a profile takes further columns, and keeps the top dimensions', async () => {
  await hosted.run(`
    CREATE OR REPLACE TABLE few AS
    FROM (VALUES (0, 1, 'a', DATE '1970-01-02'), (2, 3, 'a', NULL), (10, 1, 'b', NULL), (12, NULL, 'a', NULL))
      AS v(x, age, plan, joined)`);
  await hosted.fit('few', { features: 'x', centers: [[1], [11]] });
  for (const { rows } of [hosted, portable]) {
    const profile = async (options) =>
      (await rows(`SELECT cluster, feature, mean, std FROM kmeans_profile('few', ${options})`)).map(
        Object.values,
      );
    expectClose(await profile(`columns := ['PLAN', 'ag*', 'x', 'joined']`), [
      [0, 'x', 1, Math.SQRT2],
      [0, 'plan=a', 1, 0],
      [0, 'plan=b', 0, 0],
      [0, 'age', 2, Math.SQRT2],
      [0, 'joined', 1, null],
      [1, 'x', 11, Math.SQRT2],
      [1, 'plan=a', 0.5, Math.SQRT1_2],
      [1, 'plan=b', 0.5, Math.SQRT1_2],
      [1, 'age', 1, null],
    ]);
    const top = await profile(`columns := ['plan', 'age'], top := 2`);
    expect(top.map(([, feature]) => feature)).toEqual(['x', 'plan=a', 'x', 'age']);
    await expect(profile(`columns := 'town'`)).rejects.toThrow('columns names the column "town"');
  }
});

test("under prepare := 'auto', a profile is in the source's terms", async () => {
  await hosted.run(`
    CREATE TABLE people AS
    SELECT exp(i % 97 / 10) AS spend, DATE '1970-01-01' + (i % 10)::INTEGER AS joined,
      if(i % 20 = 0, 'rare' || i % 400, 'plan' || i % 2) AS plan
    FROM range(2000) AS r(i)`);
  await hosted.fit('people', { k: 2, prepare: 'auto' });
  const [{ spend }] = await hosted.rows('SELECT avg(spend) AS spend FROM people');
  for (const { rows } of [hosted, portable]) {
    const found = await rows(
      `SELECT feature, overall_mean FROM kmeans_profile('people') WHERE cluster = 0 ORDER BY feature`,
    );
    expectClose(found.map(Object.values), [
      ['joined', 4.5],
      ['plan=other', 0.05],
      ['plan=plan0', 0.45],
      ['plan=plan1', 0.5],
      ['spend', spend],
    ]);
  }
});

const READING = ['predict', 'profile', 'evaluate', 'memberships', 'anomalies', 'silhouettes'];

/** Counting each column makes DuckDB work it out. */
async function expectToFit(client, limit, source, names) {
  const summary = (name) =>
    client.rows(`SELECT count(COLUMNS(*)) FROM kmeans_${name}('${source}')`);
  await hosted.run(`SET memory_limit = '${limit}'`);
  try {
    for (const name of names) {
      const [counts] = await summary(name);
      expect(Object.values(counts)[0], name).toBeGreaterThan(0);
    }
  } finally {
    await hosted.run('RESET memory_limit');
  }
}

const quickly = { max_iter: 1, init: 'random' };

test('wide rows are read under a small memory limit', { tags: 'slow' }, async () => {
  await hosted.run(`
    CREATE TABLE wide AS
    SELECT list_transform(range(8200), lambda j: (hash(i, j) % 100 + i % 3 * 20)::FLOAT) AS v FROM range(400) AS r(i)`);
  await hosted.fit('wide', { k: 3, ...quickly });
  await expectToFit(hosted, '150MB', 'wide', READING);
  await expectToFit(portable, '400MB', 'wide', ['predict', 'profile', 'evaluate']);
});

test('many groups are read under a small memory limit', { tags: 'slow' }, async () => {
  await hosted.run(`
    CREATE TABLE shops AS SELECT i % 2000 AS shop, hash(i) % 100 AS a, hash(i, 1) % 100 AS b FROM range(6000) AS r(i)`);
  await hosted.fit('shops', { k: 2, group_by: 'shop', ...quickly });
  await expectToFit(hosted, '150MB', 'shops', ['profile', 'evaluate', 'memberships']);
  await expectToFit(portable, '250MB', 'shops', ['profile', 'evaluate', 'memberships']);
});
