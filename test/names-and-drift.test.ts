import { expect, test } from 'vitest';
import { sharedHosted } from './hosted.js';
import { inEachTier } from './tiers.js';

inEachTier((db) => {
  const store = (call) =>
    db.run(`INSERT INTO kmeans_models FROM ${call.replace(/\)$/, ', save := false)')}`);
  const named = (model) =>
    db.column(
      `SELECT DISTINCT ON (x) s FROM kmeans_predict('line', '${model}', name_col := 's') ORDER BY x`,
    );

  test('names follow their clusters when an update swaps their order', async () => {
    await db.run(`
      CREATE TABLE pair AS FROM (VALUES (0, 0), (1, 100)) v(x, y);
      CREATE TABLE crossed AS FROM (VALUES (5, 0), (-5, 100)) v(x, y)`);
    await store(`kmeans_fit('pair', k := 2, order_by := 'x')`);
    await store(`kmeans_name('pair', names := ['south', 'north'])`);
    await store(`kmeans_update('crossed', 'pair', decay := 0)`);
    expect(
      await db.rows(`SELECT cluster, s FROM kmeans_predict('crossed', 'pair', name_col := 's')`),
    ).toEqual([
      { cluster: 1, s: 'south' },
      { cluster: 0, s: 'north' },
    ]);
  });

  test('names follow their clusters when those are renumbered', async () => {
    await db.run('CREATE TABLE line AS SELECT 10 * (i % 3) AS x FROM range(30) r(i)');
    await store(`kmeans_fit('line', centers := [[0], [10], [20]])`);
    await store(`kmeans_name('line', names := MAP {0: 'a "\\', 2: 'NULL'})`);
    const names = ['a "\\', 'Cluster 1', 'NULL'];
    expect(await named('line')).toEqual(names);
    await store(`kmeans_fit('line', start_from := 'line', order_by := 'x DESC', name := 'turned')`);
    await store(`kmeans_update('line', 'turned')`);
    expect(await named('turned')).toEqual(names);
    const flagged = `SELECT DISTINCT ON (x) s FROM kmeans_anomalies('line', name_col := 's') ORDER BY x`;
    expect(await db.column(flagged)).toEqual(names);
    await db.run('CREATE TABLE ends AS FROM line WHERE x <> 10');
    await store(`kmeans_fit('ends', start_from := 'line', empty := 'drop')`);
    expect(
      await db.column(
        `SELECT DISTINCT ON (x) s FROM kmeans_predict('ends', name_col := 's') ORDER BY x`,
      ),
    ).toEqual([names[0], names[2]]);
    await expect(db.run(`FROM kmeans_name('line', names := MAP {3: 'x'})`)).rejects.toThrow(
      /0 to 2/,
    );
  });
});

const db = sharedHosted(`
  CREATE TABLE fitted AS
  SELECT i, 50 * (i % 10) + hash(i) / 2 ** 60 AS x, 'p' || hash(i, 1) % 4 AS plan, if(i % 21 = 0, NULL, i % 7) AS y
  FROM range(5000) r(i);
  CALL kmeans_fit('fitted', k := 10, features := ['x', 'y'], categorical := 'plan')`);

const draw = (rows, seed) =>
  `SELECT f.* FROM (SELECT hash(hash(n), ${seed}) % 5000 AS i FROM range(${rows}) r(n)) JOIN fitted AS f USING (i)`;

async function drifted(batch, more = '') {
  await db.run(`CREATE OR REPLACE TABLE batch AS ${batch}`);
  return db.column(`SELECT subject FROM kmeans_drift('batch', 'fitted'${more}) WHERE drifted`);
}

test('under 5% of batches of the fitted rows raise an alarm', { tags: 'slow' }, async () => {
  const sizes = [...Array(10).fill([10, 30, 100, 500]).flat(), 1e6];
  let alarms = 0;
  for (const [seed, rows] of sizes.entries()) {
    if (
      (await drifted(draw(rows, seed), seed % 3 === 2 ? ", reference := 'fitted'" : '')).length > 0
    )
      alarms++;
  }
  expect(alarms / sizes.length).toBeLessThan(0.05);
});

test('a segment that doubles its share is caught in 500 rows', async () => {
  for (const seed of [1, 2, 3]) {
    const batch = `${draw(445, seed)} UNION ALL (FROM fitted WHERE i % 10 = ${seed} LIMIT 55)`;
    expect(await drifted(batch)).toContain('shares');
  }
});

test('groups are named, refitted and watched', async () => {
  await db.db.name(
    await db.db.fit('fitted', { k: 2, features: 'x', group_by: 'plan', order_by: 'x', name: 'g' }),
    { names: ['low', 'high'] },
  );
  await db.db.fit('fitted', { k: 2, features: 'x', group_by: 'plan', number_like: 'g', name: 'g' });
  const rows = await db.db.predict('fitted', { model: 'g', name_col: 's' });
  expect(
    rows.every(
      ({ i, x, s }, at) => i === at && (x > 100 || s === 'low') && (x < 400 || s === 'high'),
    ),
  ).toBe(true);
  const batch = db.db.query(`SELECT plan, if(plan = 'p1', NULL, x) AS x FROM fitted`);
  const found = (await db.db.drift(batch, { model: 'g', reference: 'fitted' })).filter(
    (row) => row.drifted,
  );
  expect(found).toMatchObject([{ subject: 'missing', score: 1, group_key: [{ value: 'p1' }] }]);
});

test('new terms are unseen, and stop words are not', async () => {
  await db.run(`
    CREATE TABLE notes AS SELECT ['the milk bread', 'a nail saw'][i % 2 + 1] AS body FROM range(200) r(i);
    CALL kmeans_fit('notes', k := 2, text := 'body');
    CREATE TABLE later AS SELECT body || ' uno dos tres cuatro cinco seis' AS body FROM notes`);
  expect(
    await db.rows(`FROM kmeans_drift('notes', reference := 'notes') WHERE drifted OR score > 1e-9`),
  ).toEqual([]);
  expect(
    await db.rows(
      `SELECT score, drifted FROM kmeans_drift('later', 'notes') WHERE subject = 'unseen'`,
    ),
  ).toEqual([{ score: 0.75, drifted: true }]);
});
