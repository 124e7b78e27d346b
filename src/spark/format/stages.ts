import { z } from 'zod';
import { limits } from '../../model/limits.js';
import { identifier } from '../passes/expressions.js';

/** The stages of a Spark ML pipeline that a model here can stand for. */
export const stageClasses = {
  sizeHint: 'org.apache.spark.ml.feature.VectorSizeHint',
  assembler: 'org.apache.spark.ml.feature.VectorAssembler',
  scaler: 'org.apache.spark.ml.feature.StandardScalerModel',
  pca: 'org.apache.spark.ml.feature.PCAModel',
  kmeans: 'org.apache.spark.ml.clustering.KMeansModel',
} as const;

export const PIPELINE_CLASS = 'org.apache.spark.ml.PipelineModel';

/** Spark's name for each divergence that it has. */
export const distanceMeasures: Readonly<Record<string, string | undefined>> = {
  squared_euclidean: 'euclidean',
  cosine: 'cosine',
};

/** Spark's parameter `k` is never below this, however few centres there are. */
export const LEAST_K = 2;

export const shortName = (className: string): string => className.replace(/.*\./, '');

/** Spark reads a bare dot in a column's name as a step into a struct. */
export const toColumnPath = (name: string): string => (/[.`]/.test(name) ? identifier(name) : name);

export const fromColumnPath = (path: string): string =>
  /^`.*`$/s.test(path) ? path.slice(1, -1).replaceAll('``', '`') : path;

const SPARSE = 0;
export const DENSE = 1;

const values = z.array(z.number().gt(-limits.magnitude).lt(limits.magnitude));
export const sizeSchema = z.int().min(1).max(limits.dimensions);

const sparseVector = z
  .object({ type: z.literal(SPARSE), size: sizeSchema, indices: z.array(z.int().min(0)), values })
  .refine(
    (v) => v.indices.length === v.values.length && v.indices.every((index) => index < v.size),
    'its indices do not fit its values and size',
  );

/** A stored vector of either kind, read as all of its values. */
export const vectorSchema = z
  .discriminatedUnion('type', [
    sparseVector,
    z.object({ type: z.literal(DENSE), values: values.min(1) }),
  ])
  .transform((vector) => {
    if (vector.type === DENSE) return vector.values;
    const dense = new Array<number>(vector.size).fill(0);
    for (const [at, index] of vector.indices.entries()) dense[index] = vector.values[at];
    return dense;
  });

/** A stored dense matrix, read as its columns. */
export const matrixSchema = z
  .object({
    type: z.literal(DENSE),
    numRows: sizeSchema,
    numCols: sizeSchema,
    values,
    isTransposed: z.boolean(),
  })
  .refine((m) => m.values.length === m.numRows * m.numCols, 'its values do not fit its shape')
  .transform(({ numRows, numCols, values, isTransposed }) =>
    Array.from({ length: numCols }, (_, column) =>
      Array.from(
        { length: numRows },
        (_, row) => values[isTransposed ? row * numCols + column : column * numRows + row],
      ),
    ),
  );
