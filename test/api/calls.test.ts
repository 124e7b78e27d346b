import { describe, expect, test } from 'vitest';
import { KMeansError, OptionError } from '../../src/index.js';
import { centers, customers, labels, openShop } from './shop.js';

const db = await openShop();
const model = await db.fit('customers', { k: 2 });

const storedRows = async (name) =>
  (await db.kysely.selectFrom('kmeans_models').select('k').where('name', '=', name).execute())
    .length;

describe('fit', () => {
  test('gives the model that SQL gives', async () => {
    const [row] = await db.query(`FROM kmeans_fit('customers', k := 2, save := false)`);
    expect(model).toMatchObject({ centers: row.centers, cost: row.cost, sizes: row.sizes });
  });

  test('saves once however often it is repeated, and not at all if told not to', async () => {
    const first = await db.fit(customers, { k: 2, name: 'twice' });
    expect(await db.fit(customers, { k: 2, name: 'twice' })).toEqual(first);
    await db.fit(customers, { k: 2, name: 'unsaved', save: false });
    expect([await storedRows('twice'), await storedRows('unsaved')]).toEqual([1, 0]);
  });

  test('passes doubles exactly', async () => {
    const given = [
      [0.1 + 0.2, -1e-300],
      [2 ** 60, 1],
    ];
    const fitted = await db.fit('customers', { centers: given, max_iter: 0, save: false });
    expect(fitted.centers).toEqual(given);
  });

  test('starts from a stored model, with its divergence', async () => {
    await db.fit('customers', { k: 2, divergence: 'generalizedI', name: 'start' });
    const next = await db.fit(customers, { start_from: 'start', save: false });
    expect(next).toMatchObject({ divergence: 'generalized_i', sizes: [3, 2] });
  });
});

test('a model labels one point at once, and is otherwise a plain row', () => {
  expect(model.predict({ spend: 99, visits: 10 })).toEqual({ cluster: 1, distance: 4 });
  expect(model.predict([2, 4])).toEqual({ cluster: 0, distance: 9 });
  expect(model.predict([2, Number.NaN])).toBeNull();
  expect(structuredClone(model)).toEqual(model);
});

test('a model given as a value is used, not the current one of its name', async () => {
  const old = await db.fit('customers', { k: 2, name: 'changing' });
  await db.fit('customers', { k: 1, name: 'changing' });
  expect(await db.centers(old)).toHaveLength(2);
  expect(await db.centers('changing')).toHaveLength(1);
  expect((await db.loadModel('changing')).k).toBe(1);
  expect((await db.models()).filter(({ name }) => name === 'changing')).toHaveLength(1);
});

test('predict takes a table of models and names for its columns', async () => {
  await db.query(`CREATE TABLE kept AS FROM kmeans_models WHERE name = 'customers'`);
  const options = { model_table: 'kept', prediction_col: 'a "b"', distance_col: 'order' };
  const [first] = await db.predict([[1, 1]], options);
  expect(first).toEqual({ spend: 1, visits: 1, 'a "b"': 0, order: 1 });
});

test('centers gives a row for each cluster', async () => {
  expect(await db.centers('customers')).toEqual([
    { cluster: 0, size: 3, weight: 3, cost: 2, center: centers[0] },
    { cluster: 1, size: 2, weight: 2, cost: 2, center: centers[1] },
  ]);
});

test('evaluate scores the clusters, and compares them with a label', async () => {
  const rows = customers.map((row, i) => ({ ...row, truth: `class ${labels[i]}` }));
  const scores = await db.evaluate(rows, { model, label: 'truth' });
  expect(scores).toMatchObject({ n_rows: 5, cost: 4, adjusted_rand_index: 1 });
  expect(scores.bcss).toBeCloseTo((6 / 5) * (99 ** 2 + 9 ** 2));
});

test('profile gives a row for each cluster and feature', async () => {
  const rows = await db.profile('customers');
  const spend = rows.find((row) => row.cluster === 1 && row.feature === 'spend');
  expect(rows).toHaveLength(4);
  expect(spend).toMatchObject({ mean: 101, overall_mean: expect.closeTo(41.6) });
});

test('anomalies flags the farthest row', async () => {
  const rows = [...customers.slice(0, 4), { id: 9, spend: 40, visits: 1 }];
  const flagged = await db.anomalies(rows, { model, contamination: 0.2 });
  expect(flagged.filter((row) => row.is_anomaly).map((row) => row.id)).toEqual([9]);
});

test('update moves a centre to the mean of all its rows, and saves the model', async () => {
  await db.fit('customers', { k: 2, name: 'moving' });
  const updated = await db.update([{ spend: 6, visits: 5 }], { model: 'moving' });
  expect(updated.centers).toEqual([[3, 2], centers[1]]);
  expect(await db.loadModel('moving')).toEqual(updated);

  const forgetful = await db.update(
    [
      [6, 5],
      [99, 9],
    ],
    { model: updated, decay: 0, save: false },
  );
  expect(forgetful.centers).toEqual([
    [6, 5],
    [99, 9],
  ]);
  expect(await storedRows('moving')).toBe(2);
});

describe('on three clear clusters', () => {
  const points = db.query(`SELECT i % 3 * 100 + i / 3000 AS x FROM range(3000) AS t(i)`);

  test('sweep recommends three', async () => {
    const rows = await db.sweep(points, { k: [2, 3, 4], seed: 1 });
    expect(rows.map((row) => [row.k, row.recommended])).toEqual([
      [2, false],
      [3, true],
      [4, false],
    ]);
  });

  test('a coreset is a source that gives the same clusters', async () => {
    const coreset = db.coreset(points, { size: 200, seed: 1 });
    const fitted = await db.fit(coreset, { k: 3, weight: 'coreset_weight', save: false });
    expect(fitted.n_rows).toBeLessThan(400);
    const found = fitted.centers.map(([x]) => Math.floor(x));
    expect(found.toSorted((a, b) => a - b)).toEqual([0, 100, 200]);
  });
});

describe('errors', () => {
  test.each([
    ['fit', { k: 0 }, 'k must be a whole number from 1'],
    ['fit', { k: 2, maxIter: 5 }, 'there is no option "maxIter"'],
    ['fit', { k: 2, signal: 'stop' }, "signal must be an AbortSignal, not 'stop'"],
    ['fit', undefined, 'the options must be an object'],
    ['predict', { modle: 'x' }, 'there is no option "modle"'],
    ['predict', { spark: 'sc://localhost:1' }, 'out must be'],
    ['anomalies', { contamination: 2 }, 'contamination must be a number from 0 to 1, not 2'],
    ['update', { half_life: 0 }, 'half_life must be'],
    ['sweep', { k: [0] }, 'a list of up to'],
    ['fit', {}, 'k is required'],
    ['coreset', {}, 'size must be'],
    ['coreset', { size: 5, runs: 2 }, 'there is no option "runs"'],
  ])('%s refuses %j before it looks at the source', async (method, options, message) => {
    const call = async () => await db[method]('no_such_table', options);
    await expect(call()).rejects.toThrow(OptionError);
    await expect(call()).rejects.toThrow(message);
  });

  test.each([
    [() => db.fit('nothing', { k: 2 }), /^Table with name nothing does not exist/],
    [
      () => db.fit('customers', { k: 2, features: 'name' }),
      /^kmeans_fit: column "name" is VARCHAR/,
    ],
    [() => db.predict('customers', { model: 'nothing' }), /no model named 'nothing'.*customers/],
    [() => db.loadModel('nothing'), /no model named 'nothing'.*customers/],
    [() => db.centers({ ...model, sizes: [1] }), /sizes has a length of 1 where 2 is needed/],
    [() => db.query('SELEC 1'), /^syntax error at or near "SELEC"$/],
  ])('from SQL are plain: %#', async (call, message) => {
    const error = await call().then(undefined, (error) => error);
    expect(error).toBeInstanceOf(KMeansError);
    expect(error.message).toMatch(message);
    expect(error.message).not.toMatch(/LINE \d|__km_/);
  });
});
