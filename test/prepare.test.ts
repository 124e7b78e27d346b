import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { beyondSpark } from '../src/spark/options.js';
import { clustering, expectClose, hosted, sharedHosted, temporaryFolder } from './hosted.js';
import { inEachTier } from './tiers.js';

const MEMBERS = `
  CREATE TABLE members AS
  SELECT
    i + 500 AS entry,
    exp(i % 3 + 2 * (i * 37 % 100 / 100) ** 3) AS spend,
    if(i % 10 = 0, NULL, if(i = 1, 1e7, 30 + 10 * (i % 3) + sin(i))) AS age,
    strftime(DATE '2021-01-01' + (i % 3 * 300 + i % 50)::INTEGER, '%d/%m/%Y') AS joined,
    [sin(i), i % 3] AS taste,
    if(i < 3, 'odd' || i, ['a', 'b', 'c'][i % 3 + 1]) AS plan,
    i % 3 = 0 AS is_new,
    md5(i::VARCHAR) AS note,
    if(i % 4 = 0, cos(i), NULL) AS sparse,
    {'x': i} AS nested,
    1 + i % 4 AS visit_id
  FROM range(600) r(i)`;

describe("prepare := 'auto'", () => {
  const db = sharedHosted(MEMBERS);
  const fit = (source, options) => db.fit(source, { k: 3, prepare: 'auto', ...options });
  const features = async (name) =>
    Object.fromEntries(
      (await db.rows(`FROM kmeans_features('${name}')`)).map((row) => [
        row.column_name,
        `${row.role}: ${row.detail}`,
      ]),
    );

  test('tells what became of each column, and loses no row', async () => {
    expect(await fit('members')).toMatchObject({ n_rows: 600, format_version: 3, warnings: [] });
    expect(await features('members')).toMatchObject({
      entry: 'left out: an identifier: it only numbers the rows',
      spend: 'number: logarithm for its skew, scaled to variance 1',
      age: 'number: 10% missing and filled in, far values clipped, scaled to variance 1',
      joined: expect.stringMatching(/^date: read from text with the day first/),
      taste: 'list: 2 values, scaled to variance 1',
      plan: 'category: 4 categories, 3 rare values pooled as "other", scaled to variance 1',
      is_new: 'category: 2 categories, scaled to variance 1',
      note: expect.stringMatching(/^left out: free text/),
      sparse: 'left out: mostly blank: 75% missing',
      nested: 'left out: of type STRUCT(x BIGINT)',
    });
  });

  test('gives each of six columns a variance of 1, whatever its unit', async () => {
    expectClose((await fit('members', { k: 1 })).cost, 6 * 600);
    await db.run('CREATE VIEW cents AS SELECT * REPLACE (128 * spend AS spend) FROM members');
    expectClose((await fit('cents')).centers, (await fit('members')).centers);
  });

  test('a weight counts as copies of its row, in any order of rows', async () => {
    await db.run(`
      CREATE TABLE copies AS SELECT members.* FROM members, range(4) r(c) WHERE c < visit_id;
      CREATE TABLE shuffled AS FROM members ORDER BY note`);
    const options = { exclude: ['entry', 'note'] };
    const weighted = await fit('members', { ...options, weight: 'visit_id' });
    const copied = await fit('copies', options);
    for (const field of ['fill', 'shift', 'scale']) {
      expectClose(weighted.transform[field], copied.transform[field]);
    }
    const shuffled = await fit('shuffled', { ...options, weight: 'visit_id' });
    expect(clustering(shuffled)).toEqual(clustering(weighted));
  });

  test('an option overrules the choice that it covers', async () => {
    expect((await fit('members', { missing: 'skip' })).n_skipped).toBe(60);
    expect((await fit('members', { scale: 'none' })).transform.scale).toBeNull();
    const named = await fit('members', { features: ['entry', 'plan'], categorical: 'visit_id' });
    expect(named.features).toEqual(['entry', 'plan', 'visit_id']);
  });

  test.each([
    { group_by: 'is_new' },
    { balance: 'size' },
    { trim: 0.05, order_by: 'joined' },
    { pca: 2, scale: 'robust' },
  ])('with %o, the fitted rows are labelled as the model counts them', async (options) => {
    await fit('members', { ...options, name: 'shaped' });
    const sizes = await db.column(`SELECT size FROM kmeans_centers('shaped') ORDER BY ALL`);
    const labelled = `FROM kmeans_predict('members', 'shaped') GROUP BY cluster${options.group_by ? ', is_new' : ''}`;
    expect(await db.column(`SELECT count(*) AS n ${labelled} ORDER BY n`)).toEqual(sizes);
  });

  test.each([
    ['%Y-%m-%d', 200, 'date'],
    ['%m/%d/%y', 200, 'date'],
    ['%b %-d, %Y %I:%M %p', 200, 'date'],
    ['%d/%m/%Y', 12, 'left out'],
    ['%y-%m-%d', 200, 'left out'],
  ])('%s over %i days is %s', async (pattern, days, role) => {
    await db.run(`
      CREATE OR REPLACE TABLE dated AS
      SELECT sin(i) AS x, strftime(DATE '2024-01-01' + (i % ${days})::INTEGER, '${pattern}') AS day
      FROM range(200) r(i)`);
    const { transform } = await fit('dated');
    expect((await features('dated')).day.split(':')[0]).toBe(role);
    if (role === 'date') expectClose(transform.shift[1], 19_723 + 99.5);
  });

  test('a table with nothing usable is refused, with a reason for each column', async () => {
    await db.run('CREATE VIEW poor AS SELECT entry AS id, 7 AS version, note FROM members');
    await expect(fit('poor')).rejects.toThrow(
      /"id" \(an identifier.*"version" \(a constant\), "note" \(free text/,
    );
  });

  test('Spark is refused by name', async () => {
    expect(beyondSpark(await fit('members'))).toBe('prepare');
    await expect(
      db.db.fit('t', { k: 2, prepare: 'auto', spark: 'sc://localhost:1' }),
    ).rejects.toThrow('Spark cannot fit with prepare');
  });
});

inEachTier((db) => {
  test('later rows go through the same decisions, and none is an error', async () => {
    const source = await hosted();
    await source.run(MEMBERS);
    const model = await source.db.fit('members', { k: 3, prepare: 'auto' });
    const path = `${temporaryFolder()}/model.parquet`;
    await source.db.exportModel(model, path);
    await db.run(`${MEMBERS}; CREATE TABLE m AS FROM '${path}'`);
    const distances = (query) =>
      db.column(
        `WITH later AS (${query}) SELECT cluster_distance FROM kmeans_predict('later', model_table := 'm')`,
      );
    expectClose(
      (await distances('FROM members')).reduce((a, b) => a + b),
      model.cost,
    );

    const rows = [
      [`-5, 1e300, 'soon', 'unseen'`, { spend: 0, age: 1e7, joined: null, plan: 'odd1' }],
      [`9, NULL, '02/03/2021', NULL`, { spend: 9, age: null, joined: '2021-03-02', plan: null }],
    ];
    for (const [values, point] of rows) {
      const later = `SELECT *, [0, 1] AS taste, true AS is_new FROM (VALUES (${values})) v(spend, age, joined, plan)`;
      const { distance } = model.predict({ ...point, taste: [0, 1], is_new: true });
      expectClose(await distances(later), [distance]);
    }
    const refit = await db.rows(`SELECT cost FROM kmeans_update('members', model_table := 'm')`);
    expectClose(refit[0].cost, model.cost, 1e-6);
  });

  test('a default fit names prepare once', async () => {
    await db.run(`
      CREATE TABLE shop AS
      SELECT 900 * sin(i) AS pay, i % 3 AS a, i % 5 AS b, 'p' || i % 3 AS plan, md5(i::VARCHAR) AS note,
        DATE '2024-01-01' + i::INTEGER AS seen
      FROM range(90) r(i)`);
    expect(await db.column(`SELECT warnings FROM kmeans_fit('shop', k := 2)`)).toEqual([
      [
        expect.stringMatching(
          /^feature "pay" holds 100%.*out: "plan", "seen"\. Pass prepare := 'auto'/,
        ),
      ],
    ]);
  });
});

test("a file's dates are features, prepared or named", async () => {
  const { db } = await hosted();
  const path = `${temporaryFolder()}/visits.csv`;
  writeFileSync(path, 'seen,paid\n1970-01-02,13/01/1970\n1970-01-04,15/01/1970\n');
  expect((await db.fit(path, { k: 1, features: 'se*' })).centers).toEqual([[2]]);
  const model = await db.fit(path, { k: 1, prepare: 'auto' });
  expect([model.transform.shift, model.warnings]).toEqual([[2, 13], []]);
  expect((await db.evaluate(path, { model })).cost).toBe(4);
});

test('a sweep prepares the rows as a fit does', async () => {
  const own = await hosted();
  await own.run(
    'CREATE TABLE t AS SELECT i % 3 * 1000 + sin(i) AS x, if(i % 9 = 0, NULL, cos(i)) AS y FROM range(90) r(i)',
  );
  const { cost } = await own.fit('t', { k: 3, prepare: 'auto' });
  expect(
    await own.rows("SELECT n_rows, cost FROM kmeans_sweep('t', k := 3, prepare := 'auto')"),
  ).toEqual([{ n_rows: 90, cost }]);
});

test('measurements that a file has as text are never taken for categories in silence', async () => {
  const { run, fit } = await hosted();
  await run(`
    CREATE TABLE t AS
    SELECT sin(i) AS x, (i % 5)::VARCHAR AS code, if(i = 7, 'NA', (170 + i % 40)::VARCHAR) AS span,
      if(i = 7, 'NA', cos(i)::VARCHAR) AS depth
    FROM range(400) r(i)`);
  const asText = async (options) =>
    (await fit('t', { k: 2, prepare: 'auto', ...options })).warnings.filter((warning) =>
      warning.includes('stored as text'),
    );
  expect(await asText()).toEqual([
    expect.stringMatching(/^column "span" .* taken as categories: cast them/),
    expect.stringMatching(/^column "depth" is left out/),
  ]);
  expect(await asText({ categorical: 'span', exclude: 'depth' })).toEqual([]);
});
