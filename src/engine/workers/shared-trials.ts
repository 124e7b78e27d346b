import { requireDivergence } from '../../model/option-rules.js';
import { type Objective, objectiveOn } from '../clustering/objective.js';
import {
  runInThisThread,
  runTrial,
  type Trial,
  type TrialResult,
  type TrialRunner,
} from '../clustering/refinement/trial.js';
import { sharedDoubles, unpack } from '../math/vectors.js';
import { passEffort } from '../passes/effort.js';
import { LocalPoints } from '../passes/local-points.js';
import { ruleFor } from '../rules/index.js';
import { nearestCenter, type RuleRequest } from '../rules/rule.js';
import { shareWork, type WorkKind } from './shared-work.js';

/** A thread is started for trials only if a pass over their sample takes this `passEffort`. */
const MIN_SHARED_PASS = 4e4;

/** A sample's points end to end, in memory that threads share. */
interface SharedSample {
  readonly id: number;
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly counts?: Float64Array;
  readonly rule?: RuleRequest;
  readonly divergence: string;
}

let lastId = 0;

function share({ local, rule }: Objective) {
  const { points, weights, divergence } = local;
  const width = points[0].length;
  const sample = {
    id: ++lastId,
    values: sharedDoubles(points.length * width),
    weights: sharedDoubles(points.length),
    counts: rule.request && local.drawn.counts,
    rule: rule.request,
    divergence: divergence.name,
  };
  for (let i = 0; i < points.length; i++) sample.values.set(points[i], i * width);
  sample.weights.set(weights);
  return sample;
}

/** In a follower: the last sample that it was sent. */
let held: { readonly id: number; readonly objective: Objective } | undefined;

function localCopy({ id, values, weights, counts, rule, divergence }: SharedSample) {
  if (held?.id === id) return held.objective;
  held?.objective.local.release();
  const points = unpack(values, values.length / weights.length);
  const local = new LocalPoints({ points, weights, counts }, requireDivergence(divergence));
  held = { id, objective: objectiveOn(local, rule ? ruleFor(rule) : nearestCenter) };
  return held.objective;
}

export const trials: WorkKind<{ sample: SharedSample; all: readonly Trial[] }, TrialResult> = {
  name: 'trials',
  begin: ({ sample, all }) => ({ run: (i) => runTrial(localCopy(sample), all[i]) }),
};

/** The leader's part. Its helpers need hold none of the rows. */
export function sharingTrials(threads: number): TrialRunner {
  const samples = new WeakMap<LocalPoints, SharedSample>();
  return (objective, all) => {
    const { local } = objective;
    const isSmall =
      passEffort(local.points.length, all[0].k, local.points[0].length) < MIN_SHARED_PASS;
    if (isSmall || threads === 1 || all.length === 1) return runInThisThread(objective, all);
    const sample = samples.get(local) ?? share(objective);
    samples.set(local, sample);
    const own = { run: (i: number) => runTrial(objective, all[i]) };
    return shareWork(trials, { sample, all }, { pieces: all.length, threads }, own);
  };
}
