import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hosted, quoted, temporaryFolder } from '../hosted.js';
import { inEachTier } from '../tiers.js';

const IDENTIFIERS = [
  ...['ID', 'order_id', 'OrderID', 'loanId', 'SKUId', 'Loan ID', 'loan-id', 'loan.id', 'USERID'],
  ...['uuid', 'id_cliente', 'idCliente', 'Unnamed: 0', 'Unnamed: 0.1', '__index_level_0__'],
  ...['cluster', 'Cluster_Distance', 'coreset_weight', 'ID#', 'Loan ID #', 'rownames', 'row.names'],
];
const MEASUREMENTS = ['paid', 'UNPAID', 'uric acid', 'Humid', 'idle', 'Ideal', 'id_mm', 'clusters'];

inEachTier((db) => {
  const table = (columns, rows = 40) =>
    db.run(`CREATE OR REPLACE TABLE t AS SELECT ${columns} FROM range(${rows}) r(i)`);
  const fit = async (options = '') =>
    (await db.rows(`FROM kmeans_fit('t', k := 2${options && `, ${options}`})`))[0];

  test('identifiers and our own columns are features only when they are named', async () => {
    await table([...IDENTIFIERS, ...MEASUREMENTS].map((name) => `i % 3 AS "${name}"`));
    expect((await fit()).features).toEqual(MEASUREMENTS);
    expect((await fit(`features := ${quoted(IDENTIFIERS)}`)).features).toEqual(IDENTIFIERS);
  });

  test('a fit warns of default features that number the rows, and of numbers in text', async () => {
    await table(`
      [i % 2, 1] AS pair,
      500 + i * 7 % 40 AS line,
      CASE i WHEN 5 THEN 4 WHEN 6 THEN 7 ELSE i END AS nearly,
      i + 0.5 AS halves,
      CASE WHEN i > 0 THEN i % 5 END AS visits,
      CASE WHEN i = 3 THEN 'n/a' WHEN i < 9 THEN (i * 1.5)::VARCHAR END AS fee,
      '$1,20' || i % 10 AS salary,
      i || ' High Street' AS address,
      '2024-01-1' || i % 10 AS day,
      i::VARCHAR AS order_id,
      (i % 2)::VARCHAR AS floor,
      NULL::VARCHAR AS note`);
    const options = `scale := 'minmax', categorical := 'floor'`;
    expect((await fit(options)).warnings).toEqual([
      'skipped 1 row with missing values',
      expect.stringMatching(/^columns that are no numbers are left out: "day"\. /),
      expect.stringMatching(/^column "fee" .* stored as text/),
      expect.stringMatching(/^column "salary" .* stored as text/),
      expect.stringMatching(/^feature "line" only numbers the rows/),
    ]);
    expect((await fit(`features := 'line'`)).warnings).toEqual([]);
  });

  test('a column named as a label is warned of only if it holds distinct whole numbers', async () => {
    await table(
      `3 * i AS "index", nullif(i + i // 7, 5) AS level_0, 708082083 + i * i * 25 AS CLIENTNUM,
      9000 - 2 * i AS "Policy No.", i % 2 AS level_1, 100.5 + i AS idx, i // 2 AS house_number,
      30000 + i * i AS income, 7 * i AS view_num, 5 * i AS turkey`,
      3_000,
    );
    const { warnings, features } = await fit(
      `scale := 'standard', missing := 'mean', max_iter := 0`,
    );
    expect(warnings.map((text) => /"(.*)" only numbers/.exec(text)?.[1])).toEqual([
      'index',
      'level_0',
      'CLIENTNUM',
      'Policy No.',
    ]);
    expect(features).toHaveLength(10);
  });

  test('a fit names the booleans and intervals that it leaves out', async () => {
    await table(
      `i % 3 AS x, i > 9 AS is_new, to_days(i::INT) AS stay, true AS seen, true AS has_id`,
    );
    expect((await fit(`exclude := 'seen'`)).warnings).toEqual([
      expect.stringMatching(
        /^columns that are no numbers are left out: "is_new", "stay"\. .*prepare/,
      ),
    ]);
    expect((await fit(`features := ['x', 'is_new']`)).warnings).toEqual([]);
  });

  test('robust scaling names a mostly constant column that rules the fit', async () => {
    await table(`sin(i) AS x, if(i % 10 = 0, 900, 0) AS refund, (i % 9 = 0)::INT AS flag`);
    expect((await fit(`scale := 'robust'`)).warnings).toEqual([
      expect.stringMatching(/^scale 'robust' leaves "refund" unscaled, with 100% .*'standard'/),
    ]);
    const weighted = await fit(`scale := 'robust', feature_weights := MAP {'refund': 1e-6}`);
    expect(weighted.warnings).toEqual([]);
  });

  test('min-max scaling names the categories that drown the numbers', async () => {
    // The variances are 3/4 for the categories, and 1/4 × 1/4 × 3/2 for x.
    await table(`[0, 1, 1, 2, 3, 3, 4, 2][i % 8 + 1] AS x, i // 10 AS plan`);
    const options = `categorical := 'plan', scale := 'minmax'`;
    expect((await fit(options)).warnings).toEqual([
      expect.stringMatching(/^the categories of "plan" hold 89% .*feature_weights/),
    ]);
    expect((await fit(`${options}, feature_weights := MAP {'plan': 0.1}`)).warnings).toEqual([]);
    expect((await fit(`${options}, feature_weights := MAP {'x': 0}`)).warnings).toEqual([]);
  });

  test.each([
    ['NULL::DOUBLE', ''],
    ['NULL::DOUBLE[]', ''],
    ['NULL::VARCHAR', `categorical := 'bonus'`],
    ['NULL::INTEGER', `weight := 'bonus'`],
  ])('a column of %s that leaves no rows is named', async (value, options) => {
    await table(`CASE WHEN i > 4 THEN i END AS pay, ${value} AS bonus`);
    await expect(fit(options)).rejects.toThrow(/no usable rows.*"bonus" has no value in 40 of/);
  });

  test('a categorical column with too many values is named', async () => {
    await table(`i % 2 AS x, i % 3 AS plan, 'n' || i AS phone`, 100_001);
    await expect(fit(`categorical := ['plan', 'phone']`)).rejects.toThrow(
      /100005 dimensions.*"phone" alone makes 100001/,
    );
  });

  test.each(['standard', 'minmax'])('%s scaling takes rounding for a constant', async (scale) => {
    await table(
      `(i < 30)::INT AS x, if(i % 2 = 0, 0.8e0, 0.7e0 + 0.1e0) AS share, 1e12 + i % 2 AS far`,
    );
    const { transform } = await fit(`scale := '${scale}'`);
    expect(transform.scale.map(Math.sign)).toEqual([1, 0, 1]);
  });

  test('a profile gives a constant with rounding a z of 0', async () => {
    await table(`i % 2 AS x, if(i % 2 = 0, 0.8e0, 0.7e0 + 0.1e0) AS share`);
    await db.run(`CREATE OR REPLACE TABLE m AS FROM kmeans_fit('t', k := 2)`);
    const z = `SELECT z FROM kmeans_profile('t', model_table := 'm') WHERE feature = 'share'`;
    expect(await db.column(z)).toEqual([0, 0]);
  });

  test('a blank column of any type is missing values, and one of text is refused', async () => {
    await table(`i % 2 * 10 AS x, [i % 2, 0] AS v, 1 AS w`);
    await db.run(`
      CREATE OR REPLACE TABLE m AS FROM kmeans_fit('t', centers := [[0, 0, 0], [10, 1, 0]],
        weight := 'w', missing := 'mean')`);
    const labels = async (columns, rows) => {
      await table(columns, rows);
      return db.column(`SELECT cluster FROM kmeans_predict('t', model_table := 'm')`);
    };
    const blank = 'NULL::VARCHAR';
    expect(await labels(`${blank} AS x, ${blank} AS v, ${blank} AS w`, 0)).toEqual([]);
    expect(await labels(`${blank} AS x, [i, 0] AS v, ${blank} AS w`, 2)).toEqual([0, 1]);
    expect(await labels(`10 * i AS x, ${blank} AS v`, 2)).toEqual([0, 1]);
    expect(await labels(`10 * i AS x, NULL::DOUBLE AS v`, 2)).toEqual([0, 1]);
    await expect(labels(`if(i = 2, 'ten', NULL) AS x, [i, 0] AS v`, 3)).rejects.toThrow(
      'kmeans_predict: column "x" is VARCHAR, not a number',
    );
    await expect(labels(`1 AS x, [i, 0] AS v, 'one' AS w`, 1)).rejects.toThrow(/weight column "w"/);
  });
});

test("a file's column of numbers in text gets one warning", async () => {
  const { db } = await hosted();
  const path = join(temporaryFolder(), 'shops.csv');
  writeFileSync(path, 'ShopID,zip,sales\n4,01234,5\n9,04321,7\n');
  expect(await db.fit(path, { k: 1 })).toMatchObject({
    features: ['sales'],
    warnings: [expect.stringMatching(/^column "zip" is left out: .* code/)],
  });
});
