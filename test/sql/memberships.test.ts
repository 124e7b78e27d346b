// kmeans_memberships and kmeans_silhouettes, which are the same macros in both tiers.
import { expect, test } from 'vitest';
import { blobs, expectClose, sharedHosted } from '../hosted.js';
import { total } from '../textbook.js';

const client = sharedHosted(`
  CREATE TABLE t AS FROM (VALUES ('a', 2), ('b', NULL), ('c', 1e6)) v(id, x);
  INSERT INTO kmeans_models FROM kmeans_from_centers([[5], [0], [4]], 'x', name := 't')`);

const values = async (query) => (await client.rows(query)).map(Object.values);

test('memberships rank the clusters, with probabilities over all of them', async () => {
  const all = 2 * Math.exp(-0.25 * 4) + Math.exp(-0.25 * 9);
  expectClose(
    await values("SELECT * EXCLUDE x FROM kmeans_memberships('t', top := 2, beta := 0.25)"),
    [
      ['a', 1, 1, 4, Math.exp(-1) / all],
      ['a', 2, 2, 4, Math.exp(-1) / all],
      ['b', null, null, null, null],
      ['c', 1, 0, 999_995 ** 2, 1],
      ['c', 2, 2, 999_996 ** 2, 0],
    ],
  );
});

test('the default beta gives the same probabilities in any unit', async () => {
  const probabilities = [];
  for (const unit of [1, 1000]) {
    await client.run(`
      CREATE OR REPLACE TABLE u AS SELECT COLUMNS(*) * ${unit} FROM (${blobs(30, 2, 2)});
      CALL kmeans_fit('u', k := 4)`);
    probabilities.push(
      await client.column("SELECT probability FROM kmeans_memberships('u', top := 9)"),
    );
  }
  expectClose(probabilities[0], probabilities[1]);
  expectClose([probabilities[0].length, total(probabilities[0])], [120, 30]);
  expect(probabilities[0].filter((p) => p > 0.05 && p < 0.95).length).toBeGreaterThan(4);
});

test.each([
  ["kmeans_memberships('t', top := 0)", 'top must be a whole number'],
  ["kmeans_memberships('t', beta := -1)", 'beta must be a number of 0 or more'],
  ["kmeans_silhouettes('labelled', 't')", 'already has a column named "silhouette"'],
])('%s is an error', async (call, message) => {
  await expect(
    client.run(`WITH labelled AS (SELECT *, 1 AS silhouette FROM t) FROM ${call}`),
  ).rejects.toThrow(message);
});

function silhouetteOf(row, rows) {
  const meanTo = (cluster) => {
    const others = rows.filter((other) => other.cluster === cluster && other !== row);
    return total(others.map(({ c0, c1 }) => Math.hypot(c0 - row.c0, c1 - row.c1))) / others.length;
  };
  const within = meanTo(row.cluster);
  const apart = Math.min(...[0, 1, 2].filter((cluster) => cluster !== row.cluster).map(meanTo));
  return Number.isNaN(within) ? 0 : (apart - within) / Math.max(apart, within);
}

/** Two groups and a lone row, which a sample must not miss. */
async function expectSilhouettes(count, tolerance) {
  await client.run(`
    CREATE OR REPLACE TABLE s AS SELECT 9.0 AS c0, 9.0 AS c1 UNION ALL ${blobs(count, 2, 2)};
    INSERT INTO kmeans_models FROM kmeans_from_centers([[1, 1], [3, 3], [9, 9]], ['c0', 'c1'], name := 's')`);
  const rows = await client.rows("FROM kmeans_silhouettes('s')");
  const first = rows.slice(0, 41);
  expectClose(
    first.map(({ silhouette }) => silhouette),
    first.map((row) => silhouetteOf(row, rows)),
    tolerance,
  );
}

test('silhouettes are those of the definition', () => expectSilhouettes(40, 1e-9));

test('past 10,000 rows they are close to it', { tags: 'slow' }, () =>
  expectSilhouettes(10_100, 0.03),
);
