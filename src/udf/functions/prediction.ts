// The functions that the query in src/sql/hosted/predict.ts calls to label rows.

import { type ChunkPredictor, createChunkPredictor } from '../../engine/client/chunk-predictor.js';
import { createPointPredictor } from '../../engine/client/point-predictor.js';
import { createSparseChunkPredictor } from '../../engine/client/sparse-reader.js';
import { checkStoredModel } from '../../model/check.js';
import { checkNamesFree, type SourceColumn } from '../../model/features.js';
import { type Model, modelColumns } from '../../model/model.js';
import { isSparse } from '../../model/terms/settings.js';
import { type ChunkFunction, SOURCE_COLUMNS, valueFunction } from './host-function.js';

interface Loading {
  query: string;
  models: Model[];
  prediction_col: string;
  distance_col: string;
  columns: SourceColumn[];
}

type Labeller = Pick<ChunkPredictor, 'predict' | 'end'>;

function predictorFor(args: Loading): Labeller {
  const models = args.models.map(checkStoredModel);
  const { prediction_col, distance_col } = args;
  checkNamesFree(args.columns, { prediction_col, distance_col });
  if (isSparse(models[0])) return createSparseChunkPredictor(models[0], args.columns);
  return createChunkPredictor(models, args.columns);
}

export const load = valueFunction<Loading>(
  {
    query: 'VARCHAR',
    models: [modelColumns],
    prediction_col: 'VARCHAR',
    distance_col: 'VARCHAR',
    columns: SOURCE_COLUMNS,
  },
  (session, args) => session.hold('kmeans_predict', args.query, () => predictorFor(args)),
);

/** Loads a predictor of points that are prepared already. */
export const load_centers = valueFunction<{
  caller: string;
  divergence: string;
  centers: number[][];
  query: string;
}>(
  { caller: 'VARCHAR', divergence: 'VARCHAR', centers: 'DOUBLE[][]', query: 'VARCHAR' },
  (session, { caller, divergence, centers, query }) =>
    session.hold(caller, query, () => createPointPredictor(divergence, centers)),
);

export const predict: ChunkFunction = (session, id, chunk) =>
  session.use(id, (predictor: Labeller) => {
    const { clusters, distances } = predictor.predict(chunk);
    return { pause: 0, fields: [clusters, distances], isNull: (row) => clusters[row] < 0 };
  });
