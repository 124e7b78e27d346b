/** @module-tag slow */
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { withSteps } from '../../src/sql/builder/query.js';
import { compile } from '../../src/sql/builder/text.js';
import { sampleSteps } from '../../src/sql/functions/fit/sample.js';
import { sum } from './naive.js';
import { portableDatabase } from './portable.js';

// Each source has more than 20,000 rows, so that it is seeded on a sample.
const db = portableDatabase(`
  CREATE TABLE t AS
  SELECT 100 * (i % 3) + i / 1e5 AS x, 1 + i % 5 AS w FROM range(60000) AS r(i)
  UNION ALL VALUES (1e7, 1), (1e4, 1), (-1e4, 1), (-1e7, 0);
  CREATE TABLE shuffled AS SELECT x, w * 1e6 AS w FROM t ORDER BY hash(x)`);

const seeds = async (source, options) =>
  (await db.row(`FROM kmeans_fit('${source}', max_iter := 0, ${options})`)).centers;

test('the sample keeps lone distant rows, and follows the seed but not the order of rows', async () => {
  const centers = await seeds('t', `k := 6, weight := 'w'`);
  const hundreds = centers.map(([x]) => Math.round(x / 100)).toSorted((a, b) => a - b);
  expect(hundreds).toEqual([-100, 0, 1, 2, 100, 1e5]);
  expect(await seeds('shuffled', `k := 6, weight := 'w'`)).toEqual(centers);
  expect(await seeds('t', `k := 6, weight := 'w', seed := 1`)).not.toEqual(centers);
});

test('the sample has 20,000 points, and keeps the weight of each part of the source', async () => {
  const sample = withSteps(sampleSteps, sql`FROM __km_seeding_points`);
  const parts = await db.rows(`
    WITH __km_plan AS (SELECT true AS needs_seeds, 3 AS wanted),
    __km_options AS (SELECT 0 AS seed),
    __km_config AS (SELECT 'squared_euclidean' AS cfg_divergence),
    __km_points AS (SELECT [x::DOUBLE] AS x, w, hash(x) AS fingerprint FROM t WHERE x BETWEEN 0 AND 300)
    SELECT count(*)::INTEGER AS n, sum(w) AS weight FROM (${compile(sample)}) GROUP BY round(x[1] / 100)`);
  expect(sum(parts.map(({ n }) => n))).toBe(20_000);
  expect(parts.map(({ weight }) => weight / 60_000)).toEqual(Array(3).fill(expect.closeTo(1, 1)));
});

test('k distinct points give k centres, though many distinct rows become the same point', {
  tags: ['slow'],
}, async () => {
  // Cosine makes one point of all the rows on an axis. Six rows lie just beside an axis.
  await db.run(`
    CREATE TABLE axes AS
    SELECT [if(j = i % 30, i, 0) FOR j IN range(30)] AS v FROM range(1, 40000) AS r(i)
    UNION ALL SELECT [if(j = i, 1, 1e-6) FOR j IN range(30)] FROM range(6) AS r(i)`);
  expect(await seeds('axes', `k := 36, divergence := 'cosine'`)).toHaveLength(36);
});
