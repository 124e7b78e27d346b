import { expect, test } from 'vitest';
import { loadModel } from '../../src/index.js';
import { hosted, quoted } from '../hosted.js';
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
