// Looks for better centres on a sample, by a small genetic algorithm. Breathing k-means makes its
// first population from several starts. Each generation then crosses two members, or changes one by
// a random swap (Fränti, 2018), for as long as that pays. Effort is counted, never timed, and the
// trials do not depend on the number of threads, so the result is repeatable.
import type { Random } from '../../math/random.js';
import { indices, sum } from '../../math/vectors.js';
import { withLocalPoints } from '../../passes/local-points.js';
import type { Points } from '../../passes/passes.js';
import { type Objective, objectiveOn } from '../objective.js';
import { budgetFor } from './budget.js';
import { condense } from './condense.js';
import { Population } from './population.js';
import { MIN_GAIN, type Plan, type Solution, type TrialRunner } from './trial.js';

/** The share of the budget that the first population may take. */
const FOUNDING = 0.5;
/** A solution within this share of the best may yet prove better. */
const CLOSE = 0.005;
const FINALISTS = 4;

/**
 * The best centres found for a source of `rows` rows, the best first, if they beat the start. There
 * are several, since a sample can rank close ones wrongly.
 */
export async function refine(
  objective: Objective,
  start: Points,
  rows: number,
  random: Random,
  runTrials: TrialRunner,
): Promise<Solution[]> {
  const { local, rule } = objective;
  const k = start.length;
  const budget = budgetFor(objective, k, rows);
  const size = budget.population;
  if (k === 1 || k >= local.points.length) return [];
  const scale = await objective.cost(start);
  if (scale === 0) return [];

  let spent = 0;
  async function attempt(plans: Plan[], on = objective): Promise<Solution[]> {
    const trials = plans.map((plan) => ({ ...plan, k, scale, seed: random() * 2 ** 32 }));
    const results = await runTrials(on, trials);
    spent += sum(results.map(({ effort }) => effort));
    return results;
  }
  const each = (kind: 'descend' | 'swap farthest' | 'polish', solutions: readonly Solution[]) =>
    attempt(solutions.map(({ centers }) => ({ kind, centers })));

  const cells = rule.isSeparable ? condense(local, k, scale) : undefined;
  async function breatheFrom(from: (Points | undefined)[]): Promise<Solution[]> {
    const effort = (FOUNDING * budget.most) / size;
    const plans = from.map((centers): Plan => ({ kind: 'breathe', centers, budget: effort }));
    if (!cells) return attempt(plans);
    const rough = await withLocalPoints(cells, local.divergence, (means) =>
      attempt(plans, objectiveOn(means)),
    );
    return each('descend', rough);
  }

  const population = new Population(Math.max(FINALISTS, size), { centers: start, cost: scale });
  const founders = await breatheFrom([start, undefined]);
  population.select(founders);
  const hadOutliers = population.select(
    await each('swap farthest', population.members.slice(0, 2)),
  );
  // If two starts end at the same cost, the clusters are plain, and more trials would find them again.
  const isPlain = Math.abs(founders[0].cost / founders[1].cost - 1) <= MIN_GAIN && !hadOutliers;
  if (size > 2 && (!isPlain || spent < budget.least)) {
    population.select(await breatheFrom(new Array(size - 2).fill(undefined)));
  }
  const patience = isPlain ? 0 : Math.ceil(k / 8);
  for (let failures = 0; spent < budget.most && (failures < patience || spent < budget.least); ) {
    const children = await attempt(
      indices(population.size).map(() => population.offspring(random)),
    );
    failures = population.select(children) ? 0 : failures + 1;
  }

  const [best] = population.members;
  const close = population.members.filter(({ cost }) => cost <= best.cost * (1 + CLOSE));
  const polished = new Population(FINALISTS, ...(await each('polish', close.slice(0, FINALISTS))));
  return polished.members.filter(({ cost }) => cost < scale * (1 - 1e-9));
}
