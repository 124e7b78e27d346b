// Spreads the trials of a refinement over threads. Every thread is sent all the trials, and takes the
// next that none has taken. So a thread that is busy, or still starting, holds nothing up.
import type { CustomDivergence } from '../../divergences/custom.js';
import { addDivergence } from '../../divergences/registry.js';
import { requireDivergence } from '../../model/option-rules.js';
import {
  runTrial,
  type Trial,
  type TrialResult,
  type TrialRunner,
} from '../clustering/refinement/trial.js';
import { sharedDoubles } from '../math/vectors.js';
import { LocalPoints } from '../passes/local-points.js';

/** A sample's points end to end, in memory that threads share. */
interface SharedSample {
  readonly id: number;
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly divergence: string;
  readonly customDivergences: readonly CustomDivergence[];
}

export interface SharedTrials {
  readonly sample: SharedSample;
  readonly trials: readonly Trial[];
  /** The index of the next trial to take. */
  readonly next: Int32Array;
}

export type TakenTrials = [index: number, result: TrialResult][];

async function takeTrials({ trials, next }: SharedTrials, points: () => LocalPoints) {
  const taken: TakenTrials = [];
  for (let i = Atomics.add(next, 0, 1); i < trials.length; i = Atomics.add(next, 0, 1)) {
    taken.push([i, await runTrial(points(), trials[i])]);
  }
  return taken;
}

let lastId = 0;

function share({ points, weights, divergence }: LocalPoints, custom: readonly CustomDivergence[]) {
  const width = points[0].length;
  const sample = {
    id: ++lastId,
    values: sharedDoubles(points.length * width),
    weights: sharedDoubles(points.length),
    divergence: divergence.name,
    customDivergences: custom,
  };
  for (let i = 0; i < points.length; i++) sample.values.set(points[i], i * width);
  sample.weights.set(weights);
  return sample;
}

/** In a follower: the last sample that it was sent. */
let held: { readonly id: number; readonly local: LocalPoints } | undefined;

function localCopy({ id, values, weights, divergence, customDivergences }: SharedSample) {
  if (held?.id === id) return held.local;
  held?.local.release();
  customDivergences.forEach(addDivergence);
  const width = values.length / weights.length;
  const points = Array.from(weights, (_, i) => values.subarray(i * width, (i + 1) * width));
  held = { id, local: new LocalPoints({ points, weights }, requireDivergence(divergence)) };
  return held.local;
}

/** A follower's part. */
export const helpWithTrials = (shared: SharedTrials): Promise<TakenTrials> =>
  takeTrials(shared, () => localCopy(shared.sample));

/** What the leader needs of its worker pool. */
interface Pool {
  readonly setup: { readonly customDivergences: readonly CustomDivergence[] };
  helpersFor(local: LocalPoints, k: number, trials: number): { help: typeof helpWithTrials }[];
}

/** The leader's part. */
export function sharingTrials(pool: Pool): TrialRunner {
  const samples = new WeakMap<LocalPoints, SharedSample>();
  return (local, trials) =>
    new Promise((resolve, reject) => {
      const sample = samples.get(local) ?? share(local, pool.setup.customDivergences);
      samples.set(local, sample);
      const shared = { sample, trials, next: new Int32Array(new SharedArrayBuffer(4)) };
      const done: TakenTrials = [];
      const collect = (taken: TakenTrials) => {
        if (done.push(...taken) < trials.length) return;
        resolve(done.sort(([a], [b]) => a - b).map(([, result]) => result));
      };
      const helpers = pool.helpersFor(local, trials[0].k, trials.length);
      for (const helper of helpers) helper.help(shared).then(collect, reject);
      takeTrials(shared, () => local).then(collect, reject);
    });
}
