import { expect, test } from 'vitest';
import { call, sharedHosted } from '../../hosted.js';

const client = sharedHosted();

function survey(questions, levels) {
  const answer = (_, q) => `1 + floor(${levels} * (hash(i || '/${q}') / 2 ** 64)) AS q${q}`;
  return `SELECT ${Array.from({ length: questions }, answer)} FROM range(600) r(i)`;
}

test.each([
  ['one score', survey(1, 5), {}],
  ['two scores', survey(2, 5), {}],
  ['three bands, scaled', survey(3, 4), { scale: 'standard' }],
  ['answers of yes or no', survey(3, 2), {}],
  ['scores under PCA', survey(2, 5), { pca: 2 }],
  ['counts under KL', survey(3, 5), { divergence: 'kl' }],
])('%s drawn at random are noise, and no cluster each', async (_, rows, options) => {
  await client.run(`CREATE OR REPLACE TABLE t AS ${rows}`);
  const { k, warnings } = await client.fit('t', { k: 'auto', ...options });
  expect(k).toBeLessThanOrEqual(10);
  expect(warnings).toEqual([expect.stringContaining('no clusters')]);
});

test.each([
  ['runs of whole numbers', 'SELECT i % 4 * 30 + i // 4 % 3 AS x FROM range(96) r(i)', 4],
  ['three corners', 'SELECT (i % 3 = 1)::INT AS x, (i % 3 = 2)::INT AS y FROM range(60) r(i)', 3],
  ['five far points', 'SELECT sin(i * i) AS x, cos(5 * i) AS y FROM range(5) r(i), range(12)', 5],
])('%s are clusters, in a fit and in a sweep', async (_, rows, k) => {
  await client.run(`CREATE OR REPLACE TABLE t AS ${rows}`);
  expect(await client.fit('t', { k: 'auto' })).toMatchObject({ k, warnings: [] });
  const swept = `SELECT k FROM ${call('kmeans_sweep', 't')} WHERE recommended`;
  expect(await client.column(swept)).toEqual([k]);
});
