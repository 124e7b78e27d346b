import { assign, measure, mergeAssignment, mergeMeasurement } from './assign.js';
import { farthest, mergeFarthest } from './farthest.js';
import type { Passes, Points } from './passes.js';
import { countMinSketch, mergeSample, mergeSketches, type Sketch, sample } from './sample.js';
import type { Run } from './visitor.js';

interface Settings {
  /** Whether a sample counts each row's weight as 1. */
  readonly unweighted?: boolean;
  /** The centres as the threads get them. They need last only until the pass ends. */
  readonly send?: (centers: Points) => Points;
}

/** The passes over points in this process, however they are spread over threads and scans. */
export function memoryPasses(run: Run, settings: Settings = {}): Passes {
  const { unweighted = false, send = (centers) => centers } = settings;
  let sketch: Sketch | undefined;
  return {
    assign: async (centers) => mergeAssignment((await run(assign, send(centers))).flat(), centers),
    measure: async (centers, how = {}) =>
      mergeMeasurement(await run(measure, send(centers), how), centers.length),
    farthest: async (centers, count) => mergeFarthest(await run(farthest, centers, count), count),
    async sample(request) {
      const takesAll = !request.centers && request.base[0] === Infinity;
      if (!takesAll) sketch ??= mergeSketches(await run(countMinSketch));
      return mergeSample(await run(sample, request, takesAll ? undefined : sketch, unweighted));
    },
  };
}
