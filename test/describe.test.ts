import { expect, test } from 'vitest';
import { blobs, sharedHosted } from './hosted.js';

const u = (salt) => `(hash(hash(i, ${salt})) / 2 ** 64)`;

const db = sharedHosted(`
  CREATE TABLE odd AS
  SELECT i % 2 AS shop, 1 + i % 3 AS w,
    CASE WHEN i % 17 = 0 THEN 'NaN'::DOUBLE WHEN i % 13 > 0 THEN round(${u(1)}, 1) END::FLOAT AS "select",
    round(100 * ${u(2)}, 2)::DECIMAL(30, 18) AS "a ""b""",
    ['O''Neil', 'x AND y', NULL, 'NULL'][1 + floor(4 * ${u(3)})::INTEGER] AS "group",
    CASE WHEN i % 19 = 0 THEN 'infinity'::DATE ELSE DATE '2020-01-01' + (900 * ${u(4)})::INTEGER END AS day,
    if(i % 23 = 0, 'n/a', strftime(DATE '2020-01-01' + (900 * ${u(5)})::INTEGER, '%d/%m/%Y')) AS written,
    if(i % 29 = 0, 'n/a', (DATE '2020-01-01' + (900 * ${u(6)})::INTEGER)::VARCHAR) AS iso,
    TIMESTAMPTZ '2024-01-01 00:00:00+00' + to_seconds(90000 * ${u(7)}) AS moment,
    to_days((900 * ${u(8)})::INTEGER) AS wait, ${u(9)} < 0.4 AS flag
  FROM range(15000) r(i);
  CREATE TABLE overlapping AS ${blobs(3000, 6, 3)};
  CREATE TABLE noise AS SELECT ${[1, 2, 3, 4, 5, 6].map(u)} FROM range(400) r(i);
  CREATE TABLE notes AS
  SELECT i % 2 AS topic, ['milk bread eggs', 'nails glue saw'][i % 2 + 1] || ' extra' || i % 5 AS body FROM range(200) r(i)`);

/** Pastes each rule into a query, and compares what it gives with what was claimed. */
async function checkedRules(source, more = '') {
  const rows = await db.rows(`FROM kmeans_describe('${source}'${more})`);
  await db.run(
    `CREATE OR REPLACE TABLE labelled AS FROM kmeans_predict('${source}') WHERE cluster >= 0`,
  );
  for (const { cluster, rule, group_key, ...claimed } of rows) {
    const [counted] = await db.rows(`
      SELECT count(*) FILTER (cluster = ${cluster}) AS n_rows, avg((cluster = ${cluster})::INTEGER) FILTER (${rule}) AS rule_precision,
        count(*) FILTER (cluster = ${cluster} AND ${rule}) / n_rows AS rule_recall
      FROM labelled ${group_key ? `WHERE shop = ${group_key[0].value}` : ''}`);
    for (const [name, value] of Object.entries(counted))
      expect(claimed[name], rule).toBeCloseTo(value, 12);
  }
  return rows;
}

test.each([
  `['select', 'a "b"', 'group']`,
  `['day', 'written', 'iso'], weight := 'w'`,
  `['moment', 'wait', 'flag'], group_by := 'shop'`,
  `['written']`,
])('a pasted rule gives its precision and recall, for %s', async (features) => {
  await db.run(`CALL kmeans_fit('odd', k := 5, prepare := 'auto', features := ${features})`);
  for (const { rule_precision, rule_recall } of await checkedRules('odd')) {
    expect(rule_precision * rule_recall).toBeGreaterThan(0.3);
  }
  await checkedRules('odd', `, columns := '*', max_conditions := 2`);
});

test('the rules of one feature are its exact bands', async () => {
  await db.run(
    `CREATE TABLE line AS SELECT exp(6 * ${u(1)}) AS x FROM range(60000) r(i); CALL kmeans_fit('line', k := 7)`,
  );
  for (const row of await checkedRules('line'))
    expect(row).toMatchObject({ rule_precision: 1, rule_recall: 1 });
  await db.run(
    `CREATE TABLE few AS SELECT unnest([3, 47, 432, 468]) AS x; CALL kmeans_fit('few', k := 2, order_by := 'x')`,
  );
  expect(await db.rows(`SELECT summary, rule FROM kmeans_describe('few')`)).toEqual([
    { summary: 'low x', rule: 'x < 100' },
    { summary: 'high x', rule: 'x >= 100' },
  ]);
});

test('a rule may name a column as any keyword is named', async () => {
  const words = await db.column(
    'SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category = $$unreserved$$',
  );
  const columns = words.map((word) => `1 AS "${word}"`);
  expect(
    await db.column(
      `SELECT ${words.map((word) => `${word} >= 1`).join(' AND ')} FROM (SELECT ${columns})`,
    ),
  ).toEqual([true]);
});

test('text is summed up by its terms, has no rule of its own, and is refitted', async () => {
  const model = await db.db.fit('notes', { k: 2, text: 'body' });
  const rows = await db.db.describe('notes', { model });
  expect(rows.map(({ summary }) => summary.split(', ').slice(0, 3).sort().join()).sort()).toEqual([
    'bread,eggs,milk',
    'glue,nails,saw',
  ]);
  expect(rows.map(({ rule }) => rule)).toEqual([null, null]);
  expect(
    (await checkedRules('notes', `, columns := 'topic'`)).map((row) => row.rule_recall),
  ).toEqual([1, 1]);
  expect((await db.db.stability('notes')).map(({ jaccard }) => jaccard)).toEqual([1, 1]);
});

test.each(['', `, balance := 'size'`, ', trim := 0.05', ', max_size := 1100'])(
  'real groups are stable%s',
  async (more) => {
    await db.run(`CALL kmeans_fit('overlapping', k := 3${more})`);
    expect(
      await db.column(`SELECT verdict FROM kmeans_stability('overlapping', resamples := 4)`),
    ).toEqual(Array(3).fill('stable'));
  },
);

test('slices of noise are not stable, and a seed repeats its scores', async () => {
  await db.run(`CALL kmeans_fit('noise', k := 5)`);
  const scores = (seed) =>
    db.column(`SELECT jaccard FROM kmeans_stability('noise', seed := ${seed})`);
  const first = await scores(1);
  expect(Math.max(...first)).toBeLessThan(0.75);
  expect(await scores(1)).toEqual(first);
  expect(await scores(2)).not.toEqual(first);
});
