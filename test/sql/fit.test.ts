import { expect, test } from 'vitest';
import { builtInDivergences } from '../../src/divergences/index.js';
import { squaredEuclidean } from '../../src/divergences/squared-euclidean.js';
import { compile, literal } from '../../src/sql/builder/text.js';
import { fitParameters, fitQuery } from '../../src/sql/functions/fit.js';
import { grid, lloyd, prepared } from './naive.js';
import { bareDatabase, expectClose, portableDatabase, quote } from './portable.js';

const db = portableDatabase();

test.each(builtInDivergences)(
  "under $name, a weighted fit is a naive loop's",
  async (divergence) => {
    const seed = builtInDivergences.indexOf(divergence);
    const rows = grid(120, 2 + seed, 999, 1000, seed);
    const start = rows.slice(0, 4);
    await db.vectors('t', rows);
    await db.run(`
    CREATE OR REPLACE TABLE m AS
    WITH weighted AS (SELECT v, (id - 1) % 3 + 0.5 AS w FROM t)
    FROM kmeans_fit('weighted', centers := ${quote(start)}, weight := 'w', tol := 0,
      divergence := '${divergence.name}')`);
    const prepare = (x) => prepared(x, divergence);
    const weights = rows.map((_, n) => (n % 3) + 0.5);
    const naive = lloyd(rows.map(prepare), weights, start.map(prepare), divergence);

    const model = await db.row('FROM m');
    expectClose(model.centers, naive.centers);
    expectClose(
      model.history.map(({ cost }) => cost),
      naive.costs,
    );
    expect(model).toMatchObject({ iterations: naive.costs.length, converged: true });
    expect(model.cost).toBe(model.history.at(-1).cost);
    const labels = await db.column(`SELECT cluster FROM kmeans_predict('t', model_table := 'm')`);
    expect(labels).toEqual(naive.labels);
  },
);

test('exact ties go to the lower number, also far from the origin', async () => {
  const rows = grid(200, 3, 5).map((x) => x.map((value) => value + 1e9));
  const start = rows.slice(0, 5);
  await db.vectors('t', rows);
  const model = await db.row(`FROM kmeans_fit('t', centers := ${quote(start)}, max_iter := 0)`);
  const sizes = start.map(() => 0n);
  for (const x of rows) {
    const distances = start.map((center) => squaredEuclidean.distance(x, center));
    sizes[distances.indexOf(Math.min(...distances))]++;
  }
  expect(model).toMatchObject({
    sizes,
    centers: start,
    history: [],
    warnings: [],
    converged: false,
  });
});

test('a fit stops at the first move of no more than tol times the spread', async () => {
  await db.run('CREATE OR REPLACE TABLE t AS SELECT 1000 * i AS x FROM range(500) AS r(i)');
  const model = await db.row(`FROM kmeans_fit('t', centers := [[0], [1]], tol := 0.05)`);
  const [spread] = await db.column('SELECT stddev_pop(x) FROM t');
  const small = model.history.findIndex(({ movement }) => movement <= 0.05 * spread);
  expect(model).toMatchObject({ converged: true, iterations: small + 1 });
});

test('empty centres take the farthest distinct rows, the smaller first, and never a weightless one', async () => {
  await db.run(`
    CREATE OR REPLACE TABLE t AS
    FROM (VALUES (0, 1), (9, 1), (9, 1), (-9, 1), (4, 1), (50, 0)) AS v(x, w)`);
  const model = await db.row(`
    FROM kmeans_fit('t', centers := [[0], [900], [800], [700], [600]], weight := 'w', max_iter := 1)`);
  expect(model.centers).toEqual([[2.6], [-9], [9], [4]]);
  expect(model.warnings).toEqual([
    'only 4 distinct rows for k = 5: each has its own centre',
    'did not converge in 1 iteration: raise max_iter or tol',
  ]);
  expect(model).toMatchObject({ n_rows: 6n, sizes: [1n, 1n, 3n, 1n], weights: [1, 1, 2, 1] });
});

test("empty := 'drop' also drops a centre that only the last assignment empties", async () => {
  await db.run(`CREATE OR REPLACE TABLE t AS FROM (VALUES (0), (2), (10), (12)) AS v(x)`);
  const model = await db.row(`
    FROM kmeans_fit('t', centers := [[-3], [6], [15]], empty := 'drop', max_iter := 1)`);
  expect(model).toMatchObject({ k: 2, centers: [[0], [12]], sizes: [2n, 2n], cost: 8 });
});

test('scalars, lists and categories are laid end to end, filled and scaled', async () => {
  await db.run(`
    CREATE OR REPLACE TABLE t AS FROM (VALUES
      ('b', 1, [0, 7]::FLOAT[2], 1), ('B', 3, NULL, NULL), (NULL, NULL, [4, 7], 3), ('b', 5, [2, 7], 2),
      ('rare', 1000, [9, 9], 0)
    ) AS v(Kind, a, pair, w);
    ALTER TABLE t ALTER Kind TYPE VARCHAR COLLATE NOCASE`);
  const model = await db.row(`
    FROM kmeans_fit('t', k := 1, categorical := 'kind', weight := 'W', missing := 'mean', scale := 'standard')`);
  expect(model.features).toEqual(['a', 'pair', 'Kind']);
  expect(model.transform).toMatchObject({
    lengths: [null, 2, null],
    categories: [null, null, ['B', 'b', 'rare']],
  });
  expectClose(model.transform.fill, [3, 2, 7, 1 / 3, 2 / 3, 0]);
  expectClose(model.transform.shift, [3, 2, 7, 0, 0, 0]);
  expectClose(model.transform.scale, [Math.sqrt(8 / 3), Math.sqrt(8 / 3), 0, 1, 1, 1]);
  expectClose(model.weights, [7.5]);
  expectClose(model.centers[0].slice(2), [0, 2.5 / 7.5, 5 / 7.5, 0]);
});

test("given centres are in the source's units, and a later fit can start from the model", async () => {
  await db.run(`
    CREATE OR REPLACE TABLE t AS FROM (VALUES (10, 'p'), (20, 'p'), (50, 'q'), (NULL, 'r')) AS v(x, c);
    CREATE OR REPLACE TABLE fresh AS FROM (VALUES ('p', 30, 1), ('unseen', 90, 2)) AS v(c, x, extra);
    INSERT INTO kmeans_models FROM kmeans_fit('t', centers := [[20, 1, 0], [50, 0, 1]], max_iter := 0,
      scale := 'minmax', categorical := ['c'], divergence := 'GeneralizedI', smoothing := 0.25)`);
  const first = await db.row('FROM kmeans_models');
  expect(first.centers).toEqual([
    [0.5, 1.25, 0.25],
    [1.25, 0.25, 1.25],
  ]);
  expect(first.warnings).toEqual(['skipped 1 row with missing values']);

  const second = await db.row(`FROM kmeans_fit('fresh', start_from := 'T')`);
  expect(second).toMatchObject({ divergence: 'generalized_i', transform: first.transform });
  expect(second.centers).toEqual([
    [0.75, 1.25, 0.25],
    [2.25, 0.25, 0.25],
  ]);
  await expect(
    db.run(`FROM kmeans_fit('t', start_from := 't', divergence := 'kl')`),
  ).rejects.toThrow(`start_from has divergence 'generalized_i', not 'kl'`);
});

test('a model records its options, and names a feature that drowns the others', async () => {
  await db.run(`
    CREATE OR REPLACE TABLE t AS
    SELECT i AS user_id, [i % 2, 100 * i] AS v, i % 3 AS small, 1 AS "Wt" FROM range(9) AS r(i)`);
  const model = await db.row(`
    FROM kmeans_fit('t', k := (SELECT 2), weight := 'wt', init := 'KMEANS++', tol := NULL, seed := -4,
      refine := false, save := false, checkpoint_interval := 0, name := 'mine')`);
  expect(model.name).toBe('mine');
  expect(model.warnings).toEqual([
    `feature "v[2]" holds 100% of the variance: consider scale := 'standard', or prepare := 'auto' (hosted)`,
  ]);
  expect(Object.fromEntries(model.options.map(({ key, value }) => [key, value]))).toEqual({
    note: expect.stringMatching(/^not saved/),
    source: 't',
    distance_ranks: expect.any(String),
    k: '2',
    weight: 'Wt',
    divergence: 'squared_euclidean',
    smoothing: '1e-10',
    init: 'k-means++',
    init_steps: '5',
    runs: '1',
    max_iter: '1000',
    tol: '0.0001',
    seed: '-4',
    strategy: 'crossjoin',
    empty: 'reseed',
    scale: 'none',
    missing: 'skip',
  });
});

test('the source is read once, however many iterations run', async () => {
  await db.run(`
    CREATE SEQUENCE reads;
    CREATE VIEW counted AS SELECT sqrt(nextval('reads')) AS x FROM range(100)`);
  const model = await db.row(`FROM kmeans_fit('counted', k := 4, scale := 'standard', tol := 0)`);
  expect(model.iterations).toBeGreaterThan(1);
  expect(await db.column(`SELECT currval('reads')`)).toEqual([100n]);
});

test('with literals, the statement runs on a DuckDB that has none of our macros', async () => {
  const given = { source: 't', k: 2 };
  const args = fitParameters.map(({ name }) => [name, literal(given[name])]);
  const bare = await bareDatabase();
  await bare.run('CREATE TABLE t AS FROM (VALUES (0), (1), (2), (10), (11)) AS v(x)');
  const model = await bare.row(compile(fitQuery(Object.fromEntries(args))));
  bare.close();
  expect(model).toMatchObject({ centers: [[1], [10.5]], sizes: [3n, 2n], cost: 2.5 });
});
