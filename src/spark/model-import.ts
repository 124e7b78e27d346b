import { basename, resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { z } from 'zod';
import { findDivergence } from '../divergences/registry.js';
import { KMeansError } from '../model/errors.js';
import { formatVersionFor } from '../model/format-version.js';
import type { Model } from '../model/model.js';
import { damaged, readStages, type SavedStage } from './format/read-stages.js';
import { readTransform } from './format/read-transform.js';
import {
  distanceMeasures,
  LEAST_K,
  shortName,
  stageClasses,
  vectorSchema,
} from './format/stages.js';

const kmeansParams = z.object({
  k: z.int().default(LEAST_K),
  featuresCol: z.string().default('features'),
  distanceMeasure: z.string().default('euclidean'),
});

const centersSchema = z
  .array(z.object({ clusterIdx: z.int(), clusterCenter: vectorSchema }))
  .min(1, 'there are no centres')
  .transform((rows) => rows.toSorted((a, b) => a.clusterIdx - b.clusterIdx))
  .refine((rows) => rows.every((row, j) => row.clusterIdx === j), 'a centre is missing or repeated')
  .transform((rows) => rows.map((row) => row.clusterCenter))
  .refine(
    (centers) => centers.every((c) => c.length === centers[0].length),
    'centres differ in length',
  );

function checkKinds(folder: string, stages: readonly SavedStage[]): void {
  const known: string[] = Object.values(stageClasses);
  const foreign = stages.find(({ className }) => !known.includes(className));
  if (foreign) {
    throw new KMeansError(
      `${folder} holds a ${foreign.className}, which has no counterpart here. ` +
        `The stages that can be imported are: ${known.map(shortName).join(', ')}`,
    );
  }
  const place = stages.findIndex(({ className }) => className === stageClasses.kmeans);
  if (place < 0 || place !== stages.length - 1) {
    const found = stages.map(({ className }) => shortName(className)).join(', ') || 'no stage';
    throw new KMeansError(
      `${folder} holds ${found}: import a KMeansModel, or a PipelineModel that ends in its only one`,
    );
  }
}

function divergenceOf(folder: string, measure: string): string {
  const wanted = measure.toLowerCase();
  const name = Object.keys(distanceMeasures).find((name) => distanceMeasures[name] === wanted);
  if (name) return name;
  throw new KMeansError(`${folder} measures distance by '${measure}', which is not known here`);
}

function toUnitLength(folder: string, center: number[]): number[] {
  const length = Math.sqrt(center.reduce((sum, value) => sum + value * value, 0));
  if (length === 0) throw damaged(folder, 'a centre has no direction');
  return center.map((value) => value / length);
}

/**
 * Reads a `KMeansModel` or a `PipelineModel` that Spark 2 to 4 saved. Spark stores nothing about
 * the training rows, so the model's sizes, weights and costs are 0.
 */
export async function readSparkModel(
  connection: DuckDBConnection,
  folder: string,
  name = basename(resolve(folder)),
): Promise<Model> {
  const stages = await readStages(connection, folder);
  checkKinds(folder, stages);
  const kmeans = stages[stages.length - 1];
  const { k, featuresCol, distanceMeasure } = kmeans.params(kmeansParams);
  const divergence = divergenceOf(folder, distanceMeasure);
  const centers = await kmeans.rows(centersSchema);
  const isSpherical = findDivergence(divergence)?.normalize === 'length';
  const shortfall = `${centers.length} centres for k = ${k}: Spark found no more, or a part file is lost`;
  const zeros = () => centers.map(() => 0);
  return {
    name,
    k: centers.length,
    cost: 0,
    iterations: 0,
    converged: true,
    n_rows: 0,
    n_skipped: 0,
    warnings: Math.max(centers.length, LEAST_K) < k ? [shortfall] : [],
    divergence,
    ...(await readTransform(folder, stages.slice(0, -1), featuresCol, centers[0].length)),
    centers: isSpherical ? centers.map((center) => toUnitLength(folder, center)) : centers,
    sizes: zeros(),
    weights: zeros(),
    costs: zeros(),
    history: [],
    options: { source: folder, divergence },
    fitted_at: new Date().toISOString(),
    format_version: formatVersionFor({}),
  };
}
