import { join } from 'node:path';
import { test as always, expect } from 'vitest';
import { dataFolder } from '../data.js';
import { cluster, db, folder, rows, share } from './setting.js';

const test = always.runIf(dataFolder);

const housing =
  dataFolder &&
  (await share('housing', `SELECT row_number() OVER () AS id, * FROM '${dataFolder}/housing.csv'`));
const odd =
  dataFolder &&
  (await share(
    'odd',
    `SELECT id, [longitude, latitude] AS v, median_income AS "income (10.000 $)", 1 AS constant
   FROM housing`,
  ));

const peer = async (...args) =>
  JSON.parse(await cluster('python', 'checks/spark/peer.py', ...args));

async function labels(table, model) {
  const labelled = await rows(`
    SELECT cluster FROM kmeans_predict('${table}', model := '${model}')
    WHERE cluster IS NOT NULL ORDER BY id`);
  return labelled.map(({ cluster }) => cluster);
}

test.each([
  ['kmeans-2.2.1', 'features', 3],
  ['kmeans-3.2.4', 'standardized', 9],
])('%s imports, and each of its centres is in its own cluster', async (name, column, width) => {
  const saved = `${dataFolder}/spark-models/${name}`;
  const model = await db.importModel(saved);
  expect(model).toMatchObject({ name, features: [column], transform: { lengths: [width] } });
  await rows(`
    CREATE OR REPLACE TABLE centers AS
    SELECT clusterIdx AS id, clusterCenter.values AS ${column} FROM '${saved}/data/*.parquet'`);
  expect(await labels('centers', name)).toEqual([0, 1, 2]);
});

test('a scaler alone is not a model', async () => {
  await expect(db.importModel(`${dataFolder}/spark-models/scaler-3.2.4`)).rejects.toThrow(
    'holds StandardScalerModel: import a KMeansModel',
  );
});

test.each(['euclidean', 'cosine'])(
  'a %s pipeline that Spark trained labels every complete row the same here',
  async (measure) => {
    const there = await peer('train', housing, join(folder, measure), measure);
    await db.importModel(join(folder, measure));
    expect(there).toHaveLength(20_433);
    expect(await labels('housing', measure)).toEqual(there);
  },
);

test.each([
  ['scaled', 'housing', housing, { scale: 'standard', pca: 4 }],
  ['mixed', 'odd', odd, { scale: 'minmax', divergence: 'cosine' }],
  ['bare', 'odd', odd, { features: 'v' }],
])(
  'Spark loads our %s model, and labels every complete row the same',
  async (name, table, path, options) => {
    await db.fit(table, { k: 6, name, ...options });
    await db.exportModel(name, join(folder, name), { format: 'spark' });
    expect(await peer('load', path, join(folder, name))).toEqual(await labels(table, name));
  },
);
