import { read } from './files.js';
import type { ChunkFunctions, ValueFunctions } from './host-function.js';
import { feed, jobFunctions } from './jobs.js';
import { modelFunctions } from './models.js';
import { planningFunctions } from './planning.js';
import { load, predict } from './prediction.js';

export const valueFunctions: ValueFunctions = {
  ...planningFunctions,
  ...jobFunctions,
  ...modelFunctions,
  load,
  read,
};

export const chunkFunctions: ChunkFunctions = { feed, predict };
