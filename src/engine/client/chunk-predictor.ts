import { dimensionOwners, type SourceColumn, selectModelColumns } from '../../model/features.js';
import type { Model } from '../../model/model.js';
import { createBatchPredictor, type Predictions } from '../predict/batch-predictor.js';
import type { Chunk } from './chunk.js';
import { createChunkReader } from './chunk-reader.js';

export type ChunkPredictor = ReturnType<typeof createChunkPredictor>;

/** Labels the chunks of a source that has these columns. It works in the caller's thread. */
export function createChunkPredictor(model: Model, columns: readonly SourceColumn[]) {
  const selection = selectModelColumns(columns, model);
  const reader = createChunkReader(columns, selection, model.transform);
  const owners = dimensionOwners(model.features, { ...model.transform, categories: [] });
  const predictor = createBatchPredictor(model, { owners, weight: selection.weight?.name });
  const { width } = reader.shape();
  let values = new Float64Array();

  return {
    predict(chunk: Chunk): Predictions {
      const data = reader.read(chunk);
      const { count, weights } = data;
      if (values.length < count * width) values = new Float64Array(count * width);
      const squares = reader.write(data, 0, count, values);
      return predictor.predict({ count, width, values, weights, squares });
    },
    /** Frees the kernel's copy of the model. */
    end: predictor.unload,
  };
}
