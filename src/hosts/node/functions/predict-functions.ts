// The UDFs behind src/sql/hosted/predict.ts. They run in the main thread, a chunk at a time.
import duckdb, { type DataChunk } from '@duckdb/node-bindings';
import { createBatchPredictor, type Predictions } from '../../../engine/predict/batch-predictor.js';
import { checkModel } from '../../../model/check.js';
import { KMeansError } from '../../../model/errors.js';
import { dimensionOwners, type SourceColumn, selectModelColumns } from '../../../model/features.js';
import { errors, say } from '../../../model/messages.js';
import { type Model, modelColumns } from '../../../model/model.js';
import { findResource, type Resource, Session } from '../session.js';
import { createChunkReader } from '../vectors/chunk-reader.js';
import { writeData, writeNulls } from '../vectors/vector-memory.js';
import { SOURCE_COLUMNS } from './job-functions.js';
import { courtesyPause, noteCallback, writePause } from './pacing.js';
import { argument, onBehalfOf, rowFunction, type Udf } from './scalar-function.js';

interface Loading {
  session: number;
  query: string;
  model: Model;
  prediction_col: string;
  distance_col: string;
  columns: SourceColumn[];
}

interface LoadedPredictor extends Resource {
  predict(chunk: DataChunk): Predictions;
}

const CALLER = 'kmeans_predict';

function load(args: Loading): number {
  const { columns } = args;
  const model = checkModel(args.model, `'${args.model.name}'`);
  for (const option of ['prediction_col', 'distance_col'] as const) {
    const taken = columns.find(({ name }) => name.toLowerCase() === args[option].toLowerCase());
    if (taken) throw new KMeansError(say(errors.nameTaken, taken.name, option));
  }
  const selection = selectModelColumns(columns, model);
  const reader = createChunkReader(columns, selection, model.transform);
  const owners = dimensionOwners(model.features, { ...model.transform, categories: [] });
  const predictor = createBatchPredictor(model, { owners, weight: selection.weight?.name });
  const { width } = reader.shape();
  let values = new Float64Array();

  return Session.find(args.session).hold(
    args.query,
    (forget): LoadedPredictor => ({
      predict(chunk) {
        const data = reader.read(chunk);
        const { count, weights } = data;
        if (values.length < count * width) values = new Float64Array(count * width);
        const squares = reader.write(data, 0, count, values);
        return predictor.predict({ count, width, values, weights, squares });
      },
      end() {
        predictor.unload();
        forget();
      },
    }),
  );
}

export const predictFunctions: Udf[] = [
  rowFunction<Loading>(
    '__km_load',
    {
      session: 'INTEGER',
      query: 'VARCHAR',
      model: modelColumns,
      prediction_col: 'VARCHAR',
      distance_col: 'VARCHAR',
      columns: SOURCE_COLUMNS,
    },
    'INTEGER',
    (args) => onBehalfOf(CALLER, () => load(args)),
  ),
  {
    name: '__km_predict',
    returns: { cluster: 'INTEGER', distance: 'DOUBLE', pause: 'INTEGER' },
    run(input, output) {
      noteCallback();
      const { clusters, distances } = onBehalfOf(CALLER, () =>
        findResource<LoadedPredictor>(argument(input, 0, 'INTEGER')).predict(input),
      );
      [clusters, distances].forEach((values, field) => {
        const vector = duckdb.struct_vector_get_child(output, field);
        writeData(vector, values);
        writeNulls(vector, values.length, (row) => clusters[row] < 0);
      });
      writePause(duckdb.struct_vector_get_child(output, 2), clusters.length, courtesyPause());
    },
  },
];
