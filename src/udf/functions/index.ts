import type { ChunkFunctionName, ValueFunctionName } from '../../sql/hosted/session.js';
import { read } from './files.js';
import type { ChunkFunction, ValueFunction } from './host-function.js';
import { feed, jobFunctions } from './jobs.js';
import { modelFunctions } from './models.js';
import { planningFunctions } from './planning.js';
import { load, load_centers, predict } from './prediction.js';
import { readingChunkFunctions, readingFunctions } from './reading.js';
import { studyFunctions } from './studies.js';

export const valueFunctions: Record<ValueFunctionName, ValueFunction> = {
  ...planningFunctions,
  ...jobFunctions,
  ...modelFunctions,
  ...readingFunctions,
  ...studyFunctions,
  load,
  load_centers,
  read,
};

export const chunkFunctions: Record<ChunkFunctionName, ChunkFunction> = {
  feed,
  predict,
  ...readingChunkFunctions,
};
