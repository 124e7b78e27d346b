import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { KMeansError, loadModel, OptionError } from '../../src/index.js';
import { centers, customers, labels, openShop, scratchFolder } from './shop.js';

const db = await openShop();
const other = await openShop();
const path = scratchFolder();

const fitted = await db.fit('customers', {
  k: 2,
  scale: 'standard',
  missing: 'mean',
  categorical: 'name',
  name: `it's "ünï.code"`,
});
const model = {
  ...fitted,
  centers: fitted.centers.with(0, [-0, 5e-324, 0.1 + 0.2, 1e99, 1, 2, 3]),
};

describe.each(['parquet', 'json'])('a model in %s', (format) => {
  test('reads back exactly, whatever the file is then called', async () => {
    await db.exportModel({ ...model, name: format }, path(`model.${format}`));
    renameSync(path(`model.${format}`), path(`${format}[1]`));
    expect(await other.importModel(path(`${format}[1]`))).toEqual({ ...model, name: format });
    expect(await other.loadModel(format)).toEqual({ ...model, name: format });
  });

  test('is read from a copy of kmeans_models that DuckDB wrote', async () => {
    await db.fit('customers', { k: 2, name: 'plain' });
    const file = path(`all.${format}`);
    await db.query('FROM kmeans_models').toFile(file);
    await expect(other.importModel(file)).rejects.toThrow('holds several models');
    expect(await other.importModel(file, { name: fitted.name })).toEqual(fitted);
  });

  test('is an error when it is cut short, or holds something else', async () => {
    const file = path(`bad.${format}`);
    await db.exportModel(fitted.name, file);
    writeFileSync(file, readFileSync(file).subarray(0, 500));
    await expect(other.importModel(file)).rejects.toThrow('is damaged, or not a model');
    await db.query('FROM customers').toFile(file);
    await expect(other.importModel(file)).rejects.toThrow('is not a whole model');
  });
});

test('an imported model becomes the current one, though it was fitted earlier', async () => {
  await db.exportModel(await db.fit('customers', { k: 2 }), path('old.json'));
  await other.fit('customers', { k: 1, name: 'renamed' });
  await other.importModel(path('old.json'), { name: 'renamed' });
  const rows = await other.predict('customers', { model: 'renamed' });
  expect(rows.map((row) => row.cluster)).toEqual(labels);
  expect((await other.loadModel('renamed')).k).toBe(2);
});

test("a model goes to Spark's format and back", async () => {
  await db.exportModel('customers', path('spark'), { format: 'spark' });
  const back = await other.importModel(path('spark'), { name: 'sparked' });
  expect(back).toMatchObject({ name: 'sparked', features: ['spend', 'visits'], centers });
});

test('a JSON model predicts with no database, from a path or from its content', async () => {
  await db.exportModel(await db.fit(customers, { k: 2 }), path('alone'), { format: 'json' });
  for (const source of [path('alone'), JSON.parse(readFileSync(path('alone'), 'utf8'))]) {
    expect(loadModel(source).predict([99, 10])).toEqual({ cluster: 1, distance: 4 });
  }
});

test.each([
  [{ format_version: 99, centers: 'a new shape' }, 'has format version 99'],
  [{ cost: null }, 'cost: expected number'],
  [{ k: 3 }, 'centers has a length of 2 where 3 is needed'],
  [{ centers: [[1], [2]] }, 'a centre has a length of 1 where 7 is needed'],
  [{ features: ['spend'] }, 'transform.lengths has a length of 3 where 1 is needed'],
  [{ transform: { ...model.transform, scale: [1] } }, 'transform.scale has a length of 1'],
  [{ transform: { ...model.transform, components: [[1]] } }, 'a component has a length of 1'],
])('a model that is not whole is refused, and not saved: %#', async (change, message) => {
  writeFileSync(path('changed.json'), JSON.stringify({ ...model, ...change }));
  const error = await other.importModel(path('changed.json'), { name: 'no' }).catch((e) => e);
  expect(error).toBeInstanceOf(KMeansError);
  expect(error.message).toContain(message);
  await expect(other.loadModel('no')).rejects.toThrow('no model named');
});

test('a path that cannot be used is named', async () => {
  await expect(db.exportModel(model, path('model.csv'))).rejects.toThrow(OptionError);
  await expect(db.exportModel(model, path('no/model.json'))).rejects.toThrow('there is no folder');
  await expect(db.importModel(path('none.json'))).rejects.toThrow('there is no such file');
});
