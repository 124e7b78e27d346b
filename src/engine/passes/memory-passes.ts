import { assign, measure, mergeAssignment, mergeMeasurement } from './assign.js';
import { dispersion, plainSums, silhouettes } from './dispersion.js';
import { farthest, keepFarthest } from './farthest.js';
import { fingerprint } from './fingerprint.js';
import { moments } from './moments.js';
import type { Passes, Points } from './passes.js';
import { border } from './rules/border.js';
import { binDistances, keptSums } from './rules/trimming.js';
import { countMinSketch, mergeSample, mergeSketches, sample } from './sample.js';
import type { Runner } from './visitor.js';

/** What a thread can do with its blocks of prepared points. */
export const pointVisitors = {
  assign,
  measure,
  farthest,
  countMinSketch,
  sample,
  moments,
  fingerprint,
  plainSums,
  dispersion,
  silhouettes,
  binDistances,
  keptSums,
  border,
};

export type PointRunner = Runner<typeof pointVisitors>;

interface Settings {
  /** Whether a sample counts each row's weight as 1. */
  readonly unweighted?: boolean;
  /** The centres as the threads get them. They need last only until the pass ends. */
  readonly send?: (centers: Points) => Points;
}

/** The passes over points in this process, however they are spread over threads and scans. */
export function memoryPasses(run: PointRunner, settings: Settings = {}): Passes {
  const { unweighted = false, send = (centers) => centers } = settings;
  let sketch: ReturnType<typeof mergeSketches> | undefined;
  return {
    assign: async (centers) => mergeAssignment(await run('assign', send(centers)), centers),
    measure: async (centers, how = {}) => ({
      ...mergeMeasurement(await run('measure', send(centers), how), centers.length),
      prices: how.prices,
    }),
    async farthest(centers, count) {
      const parts = await run('farthest', centers, count);
      return keepFarthest(parts.flat(), count).map(({ point }) => point);
    },
    async sample(request) {
      const takesAll = !request.centers && request.base[0] === Infinity;
      if (!takesAll) sketch ??= mergeSketches(await run('countMinSketch'));
      return mergeSample(await run('sample', request, takesAll ? undefined : sketch, unweighted));
    },
  };
}
