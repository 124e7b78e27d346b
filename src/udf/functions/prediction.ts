// The functions that the query in src/sql/hosted/predict.ts calls to label rows.

import { type ChunkPredictor, createChunkPredictor } from '../../engine/client/chunk-predictor.js';
import { createPointPredictor } from '../../engine/client/point-predictor.js';
import { createSparseChunkPredictor } from '../../engine/client/sparse-reader.js';
import { checkStoredModel } from '../../model/check.js';
import { checkNamesFree } from '../../model/features.js';
import { isSparse } from '../../model/terms/settings.js';
import { type ChunkFunction, MODELS, SOURCE_COLUMNS, valueFunction } from './host-function.js';

type Labeller = Pick<ChunkPredictor, 'predict' | 'end'>;

export const load = valueFunction(
  {
    query: 'VARCHAR',
    models: MODELS,
    prediction_col: 'VARCHAR',
    distance_col: 'VARCHAR',
    columns: SOURCE_COLUMNS,
  },
  (session, { query, prediction_col, distance_col, columns, ...args }) =>
    session.hold('kmeans_predict', query, (): Labeller => {
      const models = args.models.map(checkStoredModel);
      checkNamesFree(columns, { prediction_col, distance_col });
      if (isSparse(models[0])) return createSparseChunkPredictor(models[0], columns);
      return createChunkPredictor(models, columns);
    }),
);

/** Loads a predictor of points that are prepared already. */
export const load_centers = valueFunction(
  { caller: 'VARCHAR', divergence: 'VARCHAR', centers: 'DOUBLE[][]', query: 'VARCHAR' },
  (session, { caller, divergence, centers, query }) =>
    session.hold(caller, query, () => createPointPredictor(divergence, centers)),
);

export const predict: ChunkFunction = (session, id, chunk) =>
  session.use(id, (predictor: Labeller) => {
    const { clusters, distances } = predictor.predict(chunk);
    return { pause: 0, fields: [clusters, distances], isNull: (row) => clusters[row] < 0 };
  });
