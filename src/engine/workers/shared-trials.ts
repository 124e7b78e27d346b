// Spreads the trials of a refinement over threads.
import type { CustomDivergence } from '../../divergences/custom.js';
import { addDivergence } from '../../divergences/registry.js';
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
import { LocalPoints } from '../passes/local-points.js';
import { ruleFor } from '../rules/index.js';
import { nearestCenter, type RuleRequest } from '../rules/rule.js';
import { createCounter, gather, type Taken, takeTurns } from './shared-work.js';

/** A sample's points end to end, in memory that threads share. */
interface SharedSample {
  readonly id: number;
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly counts?: Float64Array;
  readonly rule?: RuleRequest;
  readonly divergence: string;
  readonly customDivergences: readonly CustomDivergence[];
}

export interface SharedTrials {
  readonly sample: SharedSample;
  readonly trials: readonly Trial[];
  readonly next: Int32Array;
}

const takeTrials = ({ trials, next }: SharedTrials, points: () => Objective) =>
  takeTurns(next, trials.length, (i) => runTrial(points(), trials[i]));

let lastId = 0;

function share({ local, rule }: Objective, custom: readonly CustomDivergence[]) {
  const { points, weights, divergence } = local;
  const width = points[0].length;
  const sample = {
    id: ++lastId,
    values: sharedDoubles(points.length * width),
    weights: sharedDoubles(points.length),
    counts: rule.request && local.drawn.counts,
    rule: rule.request,
    divergence: divergence.name,
    customDivergences: custom,
  };
  for (let i = 0; i < points.length; i++) sample.values.set(points[i], i * width);
  sample.weights.set(weights);
  return sample;
}

/** In a follower: the last sample that it was sent. */
let held: { readonly id: number; readonly objective: Objective } | undefined;

function localCopy(sample: SharedSample) {
  const { id, values, weights, counts, rule, divergence, customDivergences } = sample;
  if (held?.id === id) return held.objective;
  held?.objective.local.release();
  customDivergences.forEach(addDivergence);
  const points = unpack(values, values.length / weights.length);
  const local = new LocalPoints({ points, weights, counts }, requireDivergence(divergence));
  held = { id, objective: objectiveOn(local, rule ? ruleFor(rule) : nearestCenter) };
  return held.objective;
}

/** A follower's part. */
export const helpWithTrials = (shared: SharedTrials): Promise<Taken<TrialResult>> =>
  takeTrials(shared, () => localCopy(shared.sample));

/** What the leader needs of its worker pool. */
interface Pool {
  readonly setup: { readonly customDivergences: readonly CustomDivergence[] };
  helpersFor(local: LocalPoints, k: number, trials: number): { help: typeof helpWithTrials }[];
}

/** The leader's part. */
export function sharingTrials(pool: Pool): TrialRunner {
  const samples = new WeakMap<LocalPoints, SharedSample>();
  return (objective, trials) => {
    const { local } = objective;
    const helpers = pool.helpersFor(local, trials[0].k, trials.length);
    if (helpers.length === 0) return runInThisThread(objective, trials);
    const sample = samples.get(local) ?? share(objective, pool.setup.customDivergences);
    samples.set(local, sample);
    const shared = { sample, trials, next: createCounter() };
    const helping = helpers.map((helper) => helper.help(shared));
    return gather(trials.length, [...helping, takeTrials(shared, () => objective)]);
  };
}
