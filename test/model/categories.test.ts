import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel } from '../../src/index.js';
import { hosted, quoted, temporaryFolder } from '../hosted.js';
import { inEachTier } from '../tiers.js';

const UNSEEN = -1;

/** A stored model's categories, a new value, and its position among them. */
const CASES = [
  [['1', '2'], '2::DOUBLE', 1],
  [['1.0', '2.0'], '2::TINYINT', 1],
  [['1', '2'], `'2.0'`, 1],
  [['1', '2'], '2.5', UNSEEN],
  [['1', '2'], `'NaN'::DOUBLE`, null],
  [['1.0', 'nan'], `'NaN'::DOUBLE`, 1],
  [['1.25', '1.50'], '1.5::DOUBLE', 1],
  [['0.1', '0.2'], '0.2::FLOAT::DOUBLE', 1],
  [['1.0', '1e+16'], '10000000000000000', 1],
  [['9007199254740992'], '9007199254740993', UNSEEN],
  [['false', 'true'], '1.0', 1],
  [['0', '1'], 'true', 1],
  [['false', 'true'], `'True'`, 1],
  [['No', 'Yes'], 'true', 1],
  [['F', 'M'], 'false', 0],
  [['F', 'M'], '0', UNSEEN],
  [['007', '7'], `'007'`, 0],
  [['007', '7'], '7::DOUBLE', 1],
  [['003', '007'], '7', 1],
  [['003', '007'], `'7'`, UNSEEN],
  [['3', '7'], `'007'`, UNSEEN],
  [['1.1', '1.2'], `'1.10'`, UNSEEN],
  [['a', 'b'], '1', UNSEEN],
  [['2023-05-01', '2023-06-01'], `TIMESTAMP '2023-06-01'`, 1],
  [['2023-05-01', '2023-06-01'], `TIMESTAMP '2023-06-01 08:00:00'`, UNSEEN],
  [['2023-05-01 00:00:00', '2023-06-01 00:00:00'], `DATE '2023-06-01'`, 1],
  [['2023-05-01 00:00:00-04', '2023-06-01 00:00:00-04'], `DATE '2023-06-01'`, 1],
  [['2023-06-01 08:00:00+00', '2023-06-01 08:00:00+05:30'], `'2023-06-01T02:30:00.000Z'`, 1],
  [['2023-06-01T07:00+0200', '2023-06-01T08:30+0200'], `TIMESTAMPTZ '2023-06-01 06:30:00+00'`, 1],
  [['2023-06-01 7:00', '2023-06-01 8:30'], `TIMESTAMP '2023-06-01 08:30:00'`, 1],
  [['7:00', '8:30'], `TIME '08:30:00'`, 1],
  [['07:00:00', '08:30:00'], `'08:30'`, 1],
  [['07:00', '08:30'], `TIME '08:30:01'`, UNSEEN],
  [['25/03/2024', '03/04/2024'], `DATE '2024-04-03'`, 1],
  [['03/25/2024', '3/4/2024'], `DATE '2024-03-04'`, 1],
  [['25.03.24', '26.03.24'], `DATE '2024-03-26'`, 1],
  [['2024/03/25', '2024/03/26'], `DATE '2024-03-26'`, 1],
  [['25/03/2024', '26/03/2024'], `DATE '1924-03-26'`, UNSEEN],
  [['2024-03-25', '2024-04-03'], `'03/04/2024'`, 1],
  [['2024-03-25', '2024-04-03'], `DATE '2024-03-04'`, UNSEEN],
  [['25/03/2024', '03/04/2024'], `'3/4/2024'`, UNSEEN],
  [['01/25/2024 12:30:00 AM', '01/25/2024 12:30:00 PM'], `TIMESTAMP '2024-01-25 12:30:00'`, 1],
  [['01/25/2024 12:30:00 AM', '01/25/2024 12:30:00 PM'], `TIMESTAMP '2024-01-25 00:30:00'`, 0],
];

inEachTier((db) => {
  test.each(CASES)('among the categories %j, %s is at %s', async (categories, value, position) => {
    // Each category has a centre of its own, and the last centre is for values that have none.
    const centers = [...categories.keys(), UNSEEN].map((j) => categories.map((_, i) => +(i === j)));
    await db.run(`
      CREATE TABLE IF NOT EXISTS plain AS FROM kmeans_from_centers([[0]], 'c');
      CREATE OR REPLACE TABLE t AS SELECT ${value} AS c;
      CREATE OR REPLACE TABLE m AS FROM plain;
      UPDATE m SET
        k = ${centers.length},
        centers = ${quoted(centers)},
        ${['sizes', 'weights', 'costs'].map((list) => `${list} = ${quoted(centers.map(() => 0))}`)},
        transform = struct_update(transform, categories := [${quoted(categories)}])`);
    expect(await db.column(`SELECT cluster FROM kmeans_predict('t', model_table := 'm')`)).toEqual([
      position === UNSEEN ? categories.length : position,
    ]);
  });

  test('text that DuckDB reads from a CSV as times and dates keeps its clusters', async () => {
    const path = join(temporaryFolder(), 'shifts.csv');
    writeFileSync(path, 'starts,day\n8:30,03/04/2024\n8:30,03/04/2024\n14:00,25/04/2024\n');
    await db.run(`CREATE OR REPLACE TABLE t AS FROM read_csv('${path}', all_varchar := true)`);
    for (const [fitted, labelled] of [
      ['t', path],
      [path, 't'],
    ]) {
      await db.run(`
        CREATE OR REPLACE TABLE m AS
        FROM kmeans_fit('${fitted}', k := 2, categorical := ['starts', 'day'], save := false)`);
      const query = `SELECT [cluster, cluster_distance] FROM kmeans_predict('${labelled}', model_table := 'm')`;
      expect(await db.column(query)).toEqual([
        [0, 0],
        [0, 0],
        [1, 0],
      ]);
    }
  });

  test('a date that could be either of two categories is an error', async () => {
    await db.run(`
      CREATE OR REPLACE TABLE t AS SELECT unnest(['03/04/2024', '04/03/2024']) AS c;
      CREATE OR REPLACE TABLE m AS FROM kmeans_fit('t', k := 2, categorical := 'c', save := false);
      CREATE OR REPLACE TABLE t AS SELECT DATE '2024-04-03' AS c`);
    await expect(db.rows(`FROM kmeans_predict('t', model_table := 'm')`)).rejects.toThrow(
      "2024-04-03 could be the model's category '03/04/2024' or '04/03/2024'",
    );
  });

  test('a fit takes NaN for missing, and goes on from a model under another type', async () => {
    await db.run(`
      CREATE OR REPLACE TABLE t AS SELECT unnest([4, 4, 5, 'NaN'::DOUBLE]) AS c;
      INSERT INTO kmeans_models FROM kmeans_fit('t', k := 2, categorical := 'c', save := false);
      CREATE OR REPLACE TABLE t AS SELECT unnest([4, 5, 5]) AS c`);
    const [model] = await db.rows(`FROM kmeans_fit('t', start_from := 't', max_iter := 0)`);
    expect(model).toMatchObject({ sizes: [1, 2], transform: { categories: [['4.0', '5.0']] } });
  });
});

test("a model's predict finds a category by its value", async () => {
  const { db, run } = await hosted();
  await run(`
    CREATE TABLE t AS
    SELECT (i % 2)::DECIMAL(4, 2) AS grade, DATE '2023-06-01' + (i % 2)::INT AS day FROM range(3) r(i)`);
  const model = loadModel({ ...(await db.fit('t', { k: 2, categorical: ['grade', 'day'] })) });
  const second = { cluster: 1, distance: 0 };
  expect(model.predict({ grade: 1, day: new Date('2023-06-02') })).toEqual(second);
  expect(model.predict({ grade: 1n, day: '2023-06-02T00:00:00Z' })).toEqual(second);
  expect(model.predict({ grade: Number.NaN, day: '2023-06-02' })).toBeNull();
});
