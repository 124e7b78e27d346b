import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance, quotedString } from '@duckdb/node-api';
import { afterAll, describe, expect, test } from 'vitest';
import { modelSchema } from '../../src/model/model.js';
import { writeSparkModel } from '../../src/spark/model-export.js';
import { readSparkModel } from '../../src/spark/model-import.js';

const connection = await (await DuckDBInstance.create()).connect();
const root = mkdtempSync(join(tmpdir(), `spark's [k=1] `));
afterAll(() => rmSync(root, { recursive: true }));
let count = 0;
const fresh = () => join(root, `model${count++}`);

const dense = (...values) =>
  `{type: 1, size: NULL::INT, indices: NULL::INT[], values: [${values}]::DOUBLE[]}`;
const sparse = (size, indices, values) =>
  `{type: 0, size: ${size}, indices: [${indices}], values: [${values}]::DOUBLE[]}`;

const kmeans = (params = {}, centers = [dense(1, 2), dense(3, 4)], order = [0, 1]) => ({
  kind: 'clustering.KMeansModel',
  params,
  data: `FROM (VALUES ${centers.map((c, j) => `(${order[j]}, ${c})`)}) t(clusterIdx, clusterCenter)`,
});
const assembler = (inputCols, outputCol = 'features') => ({
  kind: 'feature.VectorAssembler',
  params: { inputCols, outputCol },
});
const scaler = (params, std = dense(2, 0), mean = dense(5, 6)) => ({
  kind: 'feature.StandardScalerModel',
  params,
  data: `SELECT ${std} AS std, ${mean} AS mean`,
});
const pca = (params, rows, isTransposed = false) => ({
  kind: 'feature.PCAModel',
  params,
  data: `SELECT {type: 1, numRows: ${rows}, numCols: 2, values: range(1, ${2 * rows + 1})::DOUBLE[],
                 isTransposed: ${isTransposed}} AS pc`,
});

async function save(stage, folder = fresh()) {
  const metadata = { class: `org.apache.spark.ml.${stage.kind}`, uid: 'u', paramMap: stage.params };
  mkdirSync(join(folder, 'metadata'), { recursive: true });
  writeFileSync(join(folder, 'metadata/part-00000'), JSON.stringify(metadata));
  if (stage.data) {
    mkdirSync(join(folder, 'data'));
    await connection.run(
      `COPY (${stage.data}) TO ${quotedString(`${folder}/data/part-0.parquet`)}`,
    );
  }
  return folder;
}

async function pipeline(...stages) {
  const stageUids = stages.map((_, i) => `s${i}`);
  const folder = await save({ kind: 'PipelineModel', params: { stageUids } });
  for (const [i, stage] of stages.entries()) await save(stage, join(folder, `stages/${i}_s${i}`));
  return folder;
}

const read = async (folder, name?) => readSparkModel(connection, await folder, name);

describe('import', () => {
  test('a bare model reads one list column, with its centres in the order of their numbers', async () => {
    const stage = kmeans({ featuresCol: 'v' }, [dense(1, 2, 3), sparse(3, [2], [7])], [1, 0]);
    expect(modelSchema.parse(await read(save(stage), 'mine'))).toMatchObject({
      name: 'mine',
      divergence: 'squared_euclidean',
      features: ['v'],
      centers: [
        [0, 0, 7],
        [1, 2, 3],
      ],
      transform: { lengths: [3], scale: null, components: null },
    });
  });

  test('fewer centres than k come with a warning', async () => {
    const { warnings } = await read(save(kmeans({ k: 3 })));
    expect(warnings).toEqual([expect.stringContaining('2 centres for k = 3')]);
  });

  test('cosine centres come back with length 1', async () => {
    const model = await read(save(kmeans({ distanceMeasure: 'cosine' }, [dense(3, 4)])));
    expect(model).toMatchObject({ divergence: 'cosine', centers: [[0.6, 0.8]] });
  });

  test.each([
    [{}, [0, 0], [2, 0]],
    [{ withMean: true }, [5, 6], [2, 0]],
    [{ withMean: true, withStd: false }, [5, 6], [1, 1]],
  ])('a scaler with %j shifts by %j and divides by %j', async (flags, shift, scale) => {
    const scaling = scaler({ inputCol: 'raw', outputCol: 'features', ...flags });
    const model = await read(pipeline(assembler(['a', '`b.c`'], 'raw'), scaling, kmeans()));
    expect(model.features).toEqual(['a', 'b.c']);
    expect(model.transform).toMatchObject({ lengths: [null, null], shift, scale });
  });

  test.each([
    [
      false,
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
    ],
    [
      true,
      [
        [1, 3, 5],
        [2, 4, 6],
      ],
    ],
  ])('PCA subtracts no mean (transposed: %s)', async (isTransposed, components) => {
    const stage = pca({ inputCol: 'v', outputCol: 'features' }, 3, isTransposed);
    const { transform } = await read(pipeline(stage, kmeans()));
    expect(transform).toMatchObject({ lengths: [3], pca_mean: [0, 0, 0], components });
  });

  test('a scaler whose output k-means does not read changes nothing', async () => {
    const aside = scaler({ inputCol: 'features', outputCol: 'unused' });
    const { transform } = await read(pipeline(assembler(['a', 'b']), aside, kmeans()));
    expect(transform.scale).toBeNull();
  });

  const scaled = { inputCol: 'v', outputCol: 'features' };
  test.each([
    [
      'an unknown stage',
      /MinMaxScalerModel.*no counterpart/,
      [{ kind: 'feature.MinMaxScalerModel', params: {} }, kmeans()],
    ],
    ['no k-means', /holds StandardScalerModel: import a KMeansModel/, [scaler(scaled)]],
    ['an unknown measure', /'manhattan'/, [kmeans({ distanceMeasure: 'manhattan' })]],
    [
      'a scaler after PCA',
      /PCAModel.*order/,
      [pca({ inputCol: 'x', outputCol: 'v' }, 3), scaler(scaled), kmeans()],
    ],
    [
      'vectors of unknown length',
      /VectorSizeHint/,
      [assembler(['a', 'b']), kmeans({}, [dense(1, 2, 3)])],
    ],
    ['a scaler of another length', /disagree/, [scaler(scaled, dense(1), dense(1)), kmeans()]],
    ['a missing centre', /missing or repeated/, [kmeans({}, [dense(1), dense(2)], [0, 2])]],
    ['ragged centres', /differ in length/, [kmeans({}, [dense(1), dense(2, 3)])]],
    ['a centre of NaN', /clusterCenter.*NaN/, [kmeans({}, [dense(`'nan'`)])]],
    ['an index past the size', /indices/, [kmeans({}, [sparse(2, [2], [1])])]],
  ])('a pipeline with %s is refused', async (_, message, stages) => {
    await expect(read(pipeline(...stages))).rejects.toThrow(message);
  });

  const garble = (path) => writeFileSync(path, '{"cla');
  const remove = (path) => rmSync(path, { recursive: true });
  test.each([
    ['metadata', remove, 'no metadata folder'],
    ['metadata/part-00000', garble, 'metadata cannot be read'],
    ['stages/1_s1/data/.part-1.parquet.crc', garble, 'part-1.parquet is missing'],
    ['stages/0_s0', remove, 'stage s0 is missing'],
    ['stages/1_s1/data/part-0.parquet', remove, 'no part file'],
    ['stages/1_s1/data/part-0.parquet', garble, 'data cannot be read'],
  ])('damage to %s is one clear error', async (part, harm, message) => {
    const folder = await pipeline(assembler(['a', 'b']), kmeans());
    harm(join(folder, part));
    await expect(read(folder)).rejects.toThrow(
      new RegExp(`not a whole Spark model: .*${message}.*$`),
    );
  });
});

describe('export', async () => {
  const base = await read(save(kmeans({}, [dense(0.1, 1e-300), dense(1 / 3, -4e17)])));
  const variant = (changes, transform = {}) => ({
    ...base,
    ...changes,
    transform: { ...base.transform, ...transform },
  });
  const mixed = { lengths: [null, 2], categories: [null, null] };
  const scaling = { shift: [1, 2, 0.1], scale: [0, 3, 1 / 7] };
  const projection = {
    pca_mean: [4, 5, 6],
    components: [
      [0.1, 0.2, 0.3],
      [-0.4, 0.5, 0.6],
    ],
  };

  test.each([
    ['one list', 'KMeansModel', base],
    [
      'cosine',
      'KMeansModel',
      variant({
        divergence: 'cosine',
        centers: [
          [0, 1],
          [-1, 0],
        ],
      }),
    ],
    [
      'odd names',
      'PipelineModel',
      variant({ features: ['a.`b`', `é "x" 'y'`] }, { ...mixed, lengths: [null, null] }),
    ],
    ['PCA', 'PipelineModel', variant({}, { lengths: [3], ...projection })],
    [
      'every stage',
      'PipelineModel',
      variant({ features: ['a', 'v'] }, { ...mixed, ...scaling, ...projection }),
    ],
  ])('a model of %s is a %s, and reads back exactly', async (_, kind, model) => {
    const folder = fresh();
    await writeSparkModel(connection, model, folder);
    const metadata = JSON.parse(readFileSync(join(folder, 'metadata/part-00000'), 'utf8'));
    expect(metadata.class.split('.').at(-1)).toBe(kind);
    const { features, centers, transform, divergence } = model;
    expect(await read(folder)).toMatchObject({ features, centers, transform, divergence });
  });

  test.each([
    [`divergence 'kl'`, variant({ divergence: 'kl' })],
    [`missing := 'mean'`, variant({}, { fill: [0, 0] })],
    ['"features" is categorical', variant({}, { lengths: [null], categories: [['a', 'b']] })],
  ])('what Spark lacks is refused, and nothing is written: %s', async (message, model) => {
    const before = readdirSync(root);
    await expect(writeSparkModel(connection, model, fresh())).rejects.toThrow(message);
    expect(readdirSync(root)).toEqual(before);
  });

  test('a folder that holds anything is left as it is', async () => {
    const folder = await save(kmeans());
    const before = readdirSync(root, { recursive: true });
    await expect(writeSparkModel(connection, base, folder)).rejects.toThrow('it exists');
    expect(readdirSync(root, { recursive: true })).toEqual(before);
  });
});
