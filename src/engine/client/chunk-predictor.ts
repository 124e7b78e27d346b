import { type SourceColumn, selectModelColumns } from '../../model/features.js';
import { layoutOf } from '../../model/layout.js';
import type { Model } from '../../model/model.js';
import type { Batch } from '../kernel/block.js';
import { predictBatch, type RunVisitor } from '../predict/batch-predictor.js';
import { codedValues, createModelPredictor } from '../predict/group-predictor.js';
import type { Chunk } from './chunk.js';
import { createChunkReader } from './chunk-reader.js';

export type ChunkPredictor = ReturnType<typeof createChunkPredictor>;

/** Labels the chunks of a source that has these columns. It works in the caller's thread. */
export function createChunkPredictor(models: readonly Model[], columns: readonly SourceColumn[]) {
  const [model] = models;
  const selection = selectModelColumns(columns, model);
  const reader = createChunkReader(columns, selection, {
    ...model.transform,
    categories: codedValues(models),
  });
  const { owners } = layoutOf(model.features, { lengths: model.transform.lengths });
  const rules = { owners, weight: selection.weight?.name };
  const predictor = createModelPredictor(models, rules);
  const { width } = reader.shape();
  let values = new Float64Array();

  function batchOf(chunk: Chunk): Batch {
    const data = reader.read(chunk);
    const { count, weights } = data;
    if (values.length < count * width) values = new Float64Array(count * width);
    const squares = reader.write(data, 0, count, values);
    return { count, width, values, weights, squares };
  }

  return {
    rules,
    predict: (chunk: Chunk) => predictBatch(predictor, batchOf(chunk)),
    visit: (chunk: Chunk, visitor: RunVisitor) => predictor.visit(batchOf(chunk), visitor),
    end: predictor.unload,
  };
}
