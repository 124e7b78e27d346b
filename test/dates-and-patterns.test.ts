import { expect, test } from 'vitest';
import { inSourceTerms } from '../src/model/source-terms.js';
import { expectClose, hosted } from './hosted.js';
import { inEachTier } from './tiers.js';

inEachTier((db) => {
  const model = (options, source = 't') =>
    db.run(`CREATE OR REPLACE TABLE m AS FROM kmeans_fit('${source}', ${options})`);
  const table = (columns, rows = 12) =>
    db.run(`CREATE OR REPLACE TABLE t AS SELECT ${columns} FROM range(${rows}) r(i)`);
  const centers = () => db.column(`SELECT value FROM kmeans_center_values(model_table := 'm')`);

  test('every type of date is counted in days, whatever the time zone', async () => {
    await db.run(`SET TimeZone = 'Asia/Tokyo'`);
    await table(`
      if(i = 0, DATE 'infinity', DATE '1970-01-11') AS a, TIMESTAMP '1969-12-31 12:00:00' AS b,
      TIMESTAMPTZ '1970-01-02 08:00:00+02' AS c, TIMESTAMP_NS '1970-01-03 00:00:00' AS d,
      TIME '18:00:00' AS e, INTERVAL '1 month 2 days 6 hours' AS f, 7::TINYINT AS g`);
    await model(`k := 1, features := '*'`);
    expectClose(await centers(), [10, -0.5, 1.25, 2, 0.75, 32.25, 7]);
    expect(await db.rows('SELECT n_skipped, format_version, options FROM m')).toMatchObject([
      { n_skipped: 1, format_version: 3 },
    ]);
    const labelled = `SELECT max(cluster_distance) FROM kmeans_predict('t', model_table := 'm')`;
    expectClose(await db.column(labelled), [0]);
    await db.run('RESET TimeZone');
  });

  test('later dates may be text, if they can be read in only one way', async () => {
    await table(`DATE '1970-01-01' AS seen, INTERVAL 0 DAY AS stay`);
    await model(`k := 1, features := ['seen', 'stay']`);
    const distances = (rows) =>
      db.column(`
        WITH later(seen, stay) AS (VALUES ${rows})
        SELECT sqrt(cluster_distance) FROM kmeans_predict('later', model_table := 'm')`);
    const texts = `
      ('1970-01-04', '4 days'), ('Feb 2, 1970', '00:00'), ('3-JAN-70', '0 days'),
      ('1970/1/2 6:00 pm', '0:00'), ('1970-01-02T00:30:00-05:30', '0:00'), ('', '0:00'),
      ('1970-01-01', '1 year 1 month -06:00:00')`;
    expectClose(await distances(texts), [5, 32, 2, 1.75, 1.25, null, 395]);
    for (const text of ['03/04/1970', '1970-02-30']) {
      await expect(distances(`('${text}', '1 day')`)).rejects.toThrow(
        `column "seen" holds '${text}', where the model needs a date`,
      );
    }
  });

  test('a date does not stand in for a plain number', async () => {
    await table('i % 3 AS x');
    await model('k := 2');
    await table(`DATE '2024-01-01' AS x`);
    await expect(db.rows(`FROM kmeans_predict('t', model_table := 'm')`)).rejects.toThrow(
      /"x" is DATE, not a number/,
    );
  });

  test('a pattern stands for the columns that it matches, unless one has its name', async () => {
    await table(`i AS "Mnt(1)", i AS "mnt.2", i AS "Mnt3", i AS "a*", i AS ab, 'x' AS kind_é`);
    await model(`
      k := 2, features := ['MNT*', 'a*'], exclude := 'mnt?', categorical := 'kind_?',
      log_features := '*(*'`);
    expect(await db.rows(`SELECT features, options['log_features'] AS logged FROM m`)).toEqual([
      { features: ['Mnt(1)', 'mnt.2', 'a*', 'kind_é'], logged: '["Mnt(1)"]' },
    ]);
    await expect(model(`k := 2, exclude := 'z*'`)).rejects.toThrow(/exclude names .*"z\*"/);
  });

  test("a feature's importance is its share of the spread between the centres", async () => {
    // The centres are 3 apart in x, 4 in v, and √2 in kind, which counts twice.
    await table(`i % 2 * 3 AS x, [i % 2 * 4, 1] AS v, i % 2 AS kind, 2 AS w, 'a' AS note`);
    await model(`
      k := 2, categorical := 'kind', weight := 'w', feature_weights := MAP {'kind': 2},
      order_by := 'x'`);
    const rows = await db.rows(`FROM kmeans_features(model_table := 'm')`);
    expect(rows.map(({ column_name, role, detail }) => [column_name, role, detail])).toEqual([
      ['x', 'number', 'as it is'],
      ['v', 'list', '2 values'],
      ['kind', 'category', '2 categories, weight 2'],
      ['w', 'weight', 'weighs each row'],
    ]);
    expectClose(
      rows.map(({ importance }) => importance),
      [9 / 29, 16 / 29, 4 / 29, null],
    );
    const values = await db.rows(`FROM kmeans_center_values(model_table := 'm') WHERE cluster = 1`);
    expect(values.map(({ feature }) => feature)).toEqual(['x', 'v[1]', 'v[2]', 'kind=0', 'kind=1']);
    expectClose(
      values.map(({ value }) => value),
      [3, 4, 1, 0, 1],
    );
  });

  test('the importance of a longitude is measured across the date line', async () => {
    await table('if(i % 2 = 0, -3, 3) AS lat, if(i % 2 = 0, 179, -179) AS lon');
    await model(`k := 2, latitude := 'lat', longitude := 'lon'`);
    const shares = await db.column(`SELECT importance FROM kmeans_features(model_table := 'm')`);
    expectClose(shares, [0.9, 0.1], 1e-3);
  });
});

test('a loaded model takes a date as a Date, as text or as days, and writes it back', async () => {
  const { db } = await hosted();
  const rows = ['2024-01-01', '2024-01-03', '2024-06-01'].map((day) => ({ seen: new Date(day) }));
  const model = await db.fit(rows, { k: 2, features: 'seen' });
  for (const seen of [new Date('2024-01-05'), '2024-01-05', '5 January 2024', 19_727]) {
    expect(model.predict({ SEEN: seen })).toEqual({ cluster: 0, distance: 9 });
  }
  expect(inSourceTerms(model, 'seen', model.centers[0][0])).toBe('2024-01-02 00:00:00');
});

test("a list of k gives the sweep's pick among them", async () => {
  const { run, column } = await hosted();
  await run(`
    CREATE TABLE t AS
    SELECT i % 5 * 90 + sin(i) AS x, i % 5 % 2 * 70 + cos(i) AS y FROM range(200) r(i)`);
  expect(await column(`SELECT k FROM kmeans_fit('t', k := [7, 5, 3])`)).toEqual([5]);
  expect(await column(`SELECT k FROM kmeans_fit('t', k := range(2, 5))`)).toEqual(
    await column(`SELECT k FROM kmeans_sweep('t', k := range(2, 5)) WHERE recommended`),
  );
  await expect(run(`FROM kmeans_fit('t', k := [2, 3], trim := 0.1)`)).rejects.toThrow(
    'a list of k and trim cannot go together',
  );
});
