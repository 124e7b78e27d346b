import { expect, test } from 'vitest';
import { sharedHosted } from '../hosted.js';

const client = sharedHosted();

async function warningsAfter(before, after) {
  const about = (middles) => middles.flatMap((x) => [[x - 1], [x], [x + 1]]);
  await client.table('old', about(before));
  await client.fit('old', { k: before.length });
  await client.table('new', about(after));
  return (await client.fit('new', { k: after.length, number_like: 'old' })).warnings;
}

test('number_like warns of a cluster that has nothing in common with its match', async () => {
  const [warning, ...others] = await warningsAfter([0, 20, 40], [0, 20, 300]);
  expect([warning, others]).toEqual([expect.stringContaining("for 1 cluster in 'old': 2."), []]);
  expect(await warningsAfter([0, 20], [500, 900])).toEqual([expect.stringContaining('2 clusters')]);
});

test('it is silent where clusters have drifted, split or been added', async () => {
  expect(await warningsAfter([0, 20, 40], [4, 25, 37])).toEqual([]);
  expect(await warningsAfter([0, 40], [0, 35, 45, 900])).toEqual([]);
});

test('order_by takes a category that a group lacks, but not one that all do', async () => {
  await client.run(`
    CREATE TABLE shops AS
    SELECT region, plan, i / 100 AS x
    FROM (VALUES ('n', 'basic', 3), ('n', 'plus', 5), ('s', 'plus', 3), ('s', 'pro', 5)) v(region, plan, n), range(n) r(i)`);
  const fit = (order) => `
    SELECT sizes FROM kmeans_fit('shops', k := 2, group_by := 'region', categorical := 'plan', order_by := '${order}')`;
  expect(await client.column(fit('plan=pro'))).toEqual([
    [5, 3],
    [3, 5],
  ]);
  await expect(client.run(fit('plan=gold'))).rejects.toThrow('"plan=gold", which is not a feature');
});
