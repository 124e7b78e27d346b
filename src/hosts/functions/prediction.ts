// The functions that the query in src/sql/hosted/predict.ts calls to label rows.
import { type ChunkPredictor, createChunkPredictor } from '../../engine/client/chunk-predictor.js';
import { checkModel } from '../../model/check.js';
import { KMeansError } from '../../model/errors.js';
import type { SourceColumn } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import { type Model, modelColumns } from '../../model/model.js';
import { type ChunkFunction, SOURCE_COLUMNS, valueFunction } from './host-function.js';

interface Loading {
  query: string;
  model: Model;
  prediction_col: string;
  distance_col: string;
  columns: SourceColumn[];
}

function predictorFor(args: Loading): ChunkPredictor {
  const model = checkModel(args.model, `'${args.model.name}'`);
  for (const option of ['prediction_col', 'distance_col'] as const) {
    const taken = args.columns.find(
      ({ name }) => name.toLowerCase() === args[option].toLowerCase(),
    );
    if (taken) throw new KMeansError(format(errors.nameTaken, taken.name, option));
  }
  return createChunkPredictor(model, args.columns);
}

export const load = valueFunction<Loading>(
  {
    query: 'VARCHAR',
    model: modelColumns,
    prediction_col: 'VARCHAR',
    distance_col: 'VARCHAR',
    columns: SOURCE_COLUMNS,
  },
  (session, args) => session.hold('kmeans_predict', args.query, () => predictorFor(args)),
);

export const predict: ChunkFunction = (session, id, chunk) =>
  session.use(id, (predictor: ChunkPredictor) => {
    const { clusters, distances } = predictor.predict(chunk);
    return { pause: 0, fields: [clusters, distances], isNull: (row) => clusters[row] < 0 };
  });
