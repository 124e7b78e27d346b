import { expect, test } from 'vitest';
import { expectClose, portableDatabase } from './portable.js';

const db = portableDatabase(`
  CREATE TABLE line AS FROM kmeans_from_centers([[0], [10]], 'x', name := 'line')`);

test('rows keep their order at any size and thread count', async () => {
  await db.run(`
    SET threads = 4;
    CREATE TABLE many AS SELECT i AS id, i % 11 AS x FROM range(400000) AS r(i);
    CREATE TABLE labelled AS FROM kmeans_predict('many', model_table := 'line');
    RESET threads`);
  const wrong = 'SELECT count(*) FROM labelled WHERE id <> rowid OR cluster <> (x > 5)::INTEGER';
  expect(await db.column(wrong)).toEqual([0n]);
});

test.for(['predict', 'memberships'])(
  'kmeans_%s keeps that order deep within a query',
  async (name) => {
    await db.run(
      'CREATE OR REPLACE TABLE deep AS SELECT i AS id, i % 11 AS x FROM range(400000) AS r(i)',
    );
    const inner = `FROM kmeans_${name}('deep', model_table := 'line')`;
    const query = Array.from({ length: 20 }).reduce(
      (rows) => `SELECT * REPLACE (x + 1 AS x) FROM (${rows})`,
      inner,
    );
    // DuckDB writes a table in batches only from a plan that keeps the order of its source.
    const [{ explain_value }] = await db.rows(
      `EXPLAIN (FORMAT json) CREATE TABLE kept AS ${query}`,
    );
    expect(JSON.parse(explain_value)[0].name).toBe('BATCH_CREATE_TABLE_AS');
  },
);

test('columns of any type and name pass through untouched', async () => {
  await db.run(`
    CREATE TABLE everything AS
    SELECT 1 AS x, 2 AS source, 3 AS model, 4 AS nearest, 5 AS cfg_caller, 6 AS r, *
    FROM test_all_types();
    CREATE TABLE through AS FROM kmeans_predict('everything', model_table := 'line')`);
  const kept = 'SELECT * EXCLUDE (cluster, cluster_distance) FROM through';
  const described = (query) => db.rows(`SELECT column_name, column_type FROM (DESCRIBE ${query})`);
  const asText = (query) => db.rows(`SELECT COLUMNS(*)::VARCHAR FROM (${query})`);
  expect(await described(kept)).toEqual(await described('FROM everything'));
  expect(await asText(kept)).toEqual(await asText('FROM everything'));
});

test('quotes, dots, spaces, Unicode and keywords work as names in every function', async () => {
  const table = `'"o''dd. täble"'`;
  const model = `'mo"d''el {}'`;
  await db.run(`
    CREATE TABLE "o'dd. täble" AS
    FROM (VALUES (0, 1, 'é', 1), (1, 1, 'é', 1), (9, 1, 'ü', 1)) AS v("a.""b", "select", "k ind", "w't");
    INSERT INTO kmeans_models
    FROM kmeans_fit(${table}, k := 2, categorical := 'K IND', weight := 'w''t', name := ${model})`);
  const row = await db.row(`
    FROM kmeans_anomalies(${table}, ${model}, prediction_col := 'from"', distance_col := 'd.''')`);
  expect(row).toMatchObject({ 'a."b': 0, 'from"': 0, "d.'": 0.25 });
  expect(await db.column(`SELECT feature FROM kmeans_profile(${table}, ${model}) LIMIT 4`)).toEqual(
    ['a."b', 'select', 'k ind=é', 'k ind=ü'],
  );
  const scores = await db.row(`FROM kmeans_evaluate(${table}, ${model}, label := 'k ind')`);
  expect(scores.adjusted_rand_index).toBe(1);
  expect((await db.row(`FROM kmeans_update(${table}, ${model})`)).weights).toEqual([4, 2]);
  expect(await db.rows(`FROM kmeans_coreset(${table}, 3, weight := 'w''t')`)).toHaveLength(3);
});

test('a model with PCA fills, scales and projects, and its centres map back', async () => {
  await db.run(`
    CREATE TABLE pca AS
    SELECT * REPLACE (['a', 'b'] AS features, [[-1], [2]] AS centers, {
      lengths: [NULL, NULL], categories: [NULL, NULL], fill: [10, 20], shift: [10, 20], scale: [2, 4],
      pca_mean: [1, 0], components: [[0.6, 0.8]], smoothing: 0
    } AS transform)
    FROM line;
    CREATE TABLE pairs AS FROM (VALUES (16, 28), (NULL, 20)) AS v(a, b)`);
  const rows = await db.rows(`FROM kmeans_predict('pairs', model_table := 'pca')`);
  expectClose(
    rows.map((row) => [row.cluster, row.cluster_distance]),
    [
      [1, 0.64],
      [0, 0.16],
    ],
  );
  expectClose(await db.column(`SELECT center FROM kmeans_centers(model_table := 'pca')`), [
    [10.8, 16.8],
    [14.4, 26.4],
  ]);
});

test('a row with a missing feature or weight gets NULLs', async () => {
  await db.run(`
    CREATE TABLE weighted AS SELECT * REPLACE (MAP {'weight': 'w'} AS options) FROM line;
    CREATE TABLE gaps AS
    FROM (VALUES (9, 1), ('nan'::DOUBLE, 1), (NULL, 1), (9, NULL), (1, 0)) AS v(X, W)`);
  const labels = await db.column(
    `SELECT cluster FROM kmeans_predict('gaps', model_table := 'weighted')`,
  );
  expect(labels).toEqual([1, null, null, null, 0]);
});

test('the newest row of a name is its model, and an exact name beats one in another case', async () => {
  const store = (name, center) =>
    `INSERT INTO kmeans_models FROM kmeans_from_centers([[${center}]], name := '${name}');`;
  await db.run(`BEGIN; ${store('Shop', 1)} ${store('Shop', 2)} ${store('shop', 3)} COMMIT`);
  const center = async (args) => (await db.row(`FROM kmeans_centers(${args})`)).center;
  expect(await center(`'Shop'`)).toEqual([2]);
  expect(await center(`'SHOP'`)).toEqual([3]);
  expect(await center(`model_table := 'kmeans_models'`)).toEqual([3]);
});

test('centres without names read the list column "features", and are prepared as rows', async () => {
  await db.run(`
    CREATE TABLE given AS FROM kmeans_from_centers([[3, 4], [0, 2]], divergence := 'cosine');
    CREATE TABLE vectors AS SELECT [0, 5] AS features`);
  expect((await db.row('FROM given')).centers).toEqual([
    [0.6, 0.8],
    [0, 1],
  ]);
  expect(await db.row(`FROM kmeans_predict('vectors', model_table := 'given')`)).toMatchObject({
    cluster: 1,
    cluster_distance: 0,
  });
});
