import { beforeAll, expect, test } from 'vitest';
import { inEachTier } from '../tiers.js';

const ROWS = 40_000;

inEachTier((db) => {
  const flagged = (source, options) =>
    db.column(
      `SELECT is_anomaly FROM kmeans_anomalies('${source}', baseline := 'fit', ${options})`,
    );

  beforeAll(() =>
    db.run(`
      CREATE TABLE t AS SELECT i % 2 * 50 + sqrt(hash(i) / 2 ** 64) AS x FROM range(${ROWS}) r(i);
      CREATE TABLE m AS FROM kmeans_fit('t', centers := [[0], [50]])`),
  );

  test.each([0, 0.0001, 0.0123, 0.6, 0.97])('%d of the fitted rows are flagged', async (share) => {
    const flags = await flagged('t', `model_table := 'm', contamination := ${share}`);
    expect(Math.abs(flags.filter(Boolean).length - share * ROWS)).toBeLessThanOrEqual(
      0.05 * share * ROWS,
    );
  });

  test('a new row is judged whatever else its batch holds', async () => {
    await db.run(`CREATE TABLE batch AS SELECT unnest([20, 21, 22, NULL, 50.6]) AS x`);
    expect(await flagged('batch', `model_table := 'm'`)).toEqual([true, true, true, null, false]);
  });

  test('the threshold is the quantile of the rows that have weight', async () => {
    await db.run(`
      CREATE TABLE few AS FROM (VALUES (0, 1), (1, 9), (2, 1), (100, 0)) v(x, w);
      CREATE TABLE small AS FROM kmeans_fit('few', centers := [[0]], weight := 'w', max_iter := 0);
      CREATE TABLE near AS SELECT unnest([sqrt(2.49), sqrt(2.51)]) AS x`);
    const options = `model_table := 'small', contamination := 0.25`;
    expect(await flagged('near', options)).toEqual([false, true]);
  });

  test('an updated model asks for a refit, and an unknown baseline is refused', async () => {
    await db.run(`
      CREATE TABLE one AS SELECT 3 AS x;
      CREATE TABLE updated AS FROM kmeans_update('one', model_table := 'm')`);
    await expect(flagged('one', `model_table := 'updated'`)).rejects.toThrow(/refit/);
    await expect(
      db.rows(`FROM kmeans_anomalies('one', model_table := 'm', baseline := 'batch')`),
    ).rejects.toThrow(`baseline must be one of 'source', 'fit', not 'batch'`);
  });
});
