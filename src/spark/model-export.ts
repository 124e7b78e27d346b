import { mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { KMeansError, messageOf } from '../model/errors.js';
import type { Model } from '../model/model.js';
import { MATRIX, matrix, VECTOR, vector } from './format/column-types.js';
import { distanceMeasures, LEAST_K, stageClasses, toColumnPath } from './format/stages.js';
import { type Stage, writePipeline, writeStage } from './format/write-stages.js';
import { beyondSpark } from './options.js';

function checkExportable(model: Model): void {
  const { name, divergence, features, transform } = model;
  const option = beyondSpark(model);
  if (option) {
    throw new KMeansError(
      `model '${name}' cannot be exported to Spark, which has nothing like ${option}: export it as Parquet or JSON`,
    );
  }
  const refuse = (reason: string) =>
    new KMeansError(
      `model '${name}' cannot be exported to Spark: ${reason}. ` +
        'To label rows on a cluster with it, use predict with the spark option',
    );
  if (!distanceMeasures[divergence]) throw refuse(`Spark ML has no divergence '${divergence}'`);
  // Spark's Imputer rounds the mean for a column of integers, and takes no vector.
  if (transform.fill) throw refuse(`no stage of Spark ML fills values as missing := 'mean' does`);
  const categorical = features.find((_, f) => transform.categories[f]);
  if (categorical) throw refuse(`its feature "${categorical}" is categorical`);
}

function assemblerStages({ features, transform, options }: Model, outputCol: string): Stage[] {
  const handleInvalid = options.missing === 'error' ? 'error' : 'skip';
  const inputCols = features.map(toColumnPath);
  const hints = inputCols.flatMap((inputCol, f) => {
    const size = transform.lengths[f];
    const params = { inputCol, size, handleInvalid: 'error' };
    return size === null ? [] : [{ className: stageClasses.sizeHint, params }];
  });
  const params = { inputCols, outputCol, handleInvalid };
  return [...hints, { className: stageClasses.assembler, params }];
}

const scalerStage = (shift: number[], scale?: number[]): Stage => ({
  className: stageClasses.scaler,
  params: { withMean: true, withStd: scale !== undefined },
  data: {
    columns: { std: VECTOR, mean: VECTOR },
    rows: [{ std: vector(scale ?? shift.map(() => 1)), mean: vector(shift) }],
  },
});

const pcaStage = (components: number[][]): Stage => ({
  className: stageClasses.pca,
  params: { k: components.length },
  data: {
    columns: { pc: MATRIX, explainedVariance: VECTOR },
    // A model does not keep the variances, and Spark does not use them to transform.
    rows: [{ pc: matrix(components), explainedVariance: vector(components.map(() => 0)) }],
  },
});

const kmeansStage = ({ k, centers, divergence }: Model, featuresCol: string): Stage => ({
  className: stageClasses.kmeans,
  params: { featuresCol, k: Math.max(k, LEAST_K), distanceMeasure: distanceMeasures[divergence] },
  data: {
    columns: { clusterIdx: 'integer', clusterCenter: VECTOR },
    rows: centers.map((center, clusterIdx) => ({ clusterIdx, clusterCenter: vector(center) })),
  },
});

function stagesOf(model: Model): Stage[] {
  const { lengths, shift, scale, pca_mean, components } = model.transform;
  const isOneVector = lengths.length === 1 && lengths[0] !== null;
  let column = isOneVector ? toColumnPath(model.features[0]) : 'kmeans_assembled';
  const stages = isOneVector ? [] : assemblerStages(model, column);
  const pipe = (stage: Stage, outputCol: string) => {
    stages.push({ ...stage, params: { ...stage.params, inputCol: column, outputCol } });
    column = outputCol;
  };
  if (shift && scale) pipe(scalerStage(shift, scale), 'kmeans_scaled');
  // Spark's PCA does not subtract the mean.
  if (pca_mean?.some((mean) => mean !== 0)) pipe(scalerStage(pca_mean), 'kmeans_centered');
  if (components) pipe(pcaStage(components), 'kmeans_projected');
  return [...stages, kmeansStage(model, column)];
}

function reasonOf(error: unknown, folder: string): string {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (['ENOTEMPTY', 'EEXIST', 'ENOTDIR'].includes(code)) return 'it exists: name a new folder';
  return code === 'ENOENT' ? `there is no folder ${dirname(folder)}` : messageOf(error);
}

/**
 * Writes a model as a new folder, whole or not at all. One list feature with no transform makes a
 * `KMeansModel`, and anything else a `PipelineModel`.
 */
export async function writeSparkModel(
  connection: DuckDBConnection,
  model: Model,
  folder: string,
): Promise<void> {
  checkExportable(model);
  const stages = stagesOf(model);
  let scratch: string | undefined;
  try {
    scratch = await mkdtemp(join(dirname(resolve(folder)), '.duckdb-kmeans-'));
    const draft = join(scratch, 'model');
    if (stages.length === 1) await writeStage(connection, draft, stages[0]);
    else await writePipeline(connection, draft, stages);
    await rename(draft, folder);
  } catch (error) {
    throw new KMeansError(`cannot write ${folder}: ${reasonOf(error, folder)}`, { cause: error });
  } finally {
    if (scratch) await rm(scratch, { recursive: true, force: true });
  }
}
