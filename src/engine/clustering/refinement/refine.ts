// Looks for better centres on a sample, by a small genetic algorithm. Breathing k-means makes its
// first population from several starts. Each generation then crosses two members, or changes one by
// a random swap (Fränti, 2018), for as long as that pays. Effort is counted, never timed, and the
// trials do not depend on the number of threads, so the result is repeatable.
import type { Random } from '../../math/random.js';
import { indices, sum } from '../../math/vectors.js';
import { passEffort } from '../../passes/effort.js';
import { withLocalPoints } from '../../passes/local-points.js';
import type { Points } from '../../passes/passes.js';
import { type Objective, objectiveOn } from '../objective.js';
import { condense } from './condense.js';
import { isBetter, MIN_GAIN, type Solution, type Trial, type TrialRunner } from './trial.js';

const POPULATION = 4;
/** A solution within this share of the best may yet prove better. */
const CLOSE = 0.005;
/** The budget is so many passes over the sample and over all rows, in the units of `passEffort`. */
const SAMPLE_PASSES = 300;
const FULL_PASSES = 20;
const MAX_BUDGET = 4e10;
/** On so few points a trial costs next to nothing, so some effort is spent whether or not it pays. */
const TINY_POINTS = 1_500;
const leastEffort = (k: number) => Math.min(3e5 * (k - 1) ** 2, 1.5e8);
/** But so few clusters, of so many points each, have few local minima, and a brief search will do. */
const SMOOTH = { k: 4, pointsPerCluster: 40 };

/** About the passes over the sample that one trial, or one breath, takes. */
const TRIAL_PASSES = 15;
/** A crossover compares all pairs of centres, which is too slow for more than this many. */
const MAX_CROSSED = 500;

/** The best distinct solutions, the best first. */
function fittest(solutions: readonly Solution[]): Solution[] {
  return solutions
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => Number(isBetter(b, a)) - Number(isBetter(a, b)))
    .filter(({ cost }, i, all) => i === 0 || cost > all[i - 1].cost * (1 + MIN_GAIN))
    .slice(0, POPULATION);
}

function offspring(population: readonly Solution[], random: Random) {
  const [{ centers }, other] = indices(2).map(
    () => population[Math.floor(random() * population.length)],
  );
  if (centers !== other.centers && centers.length <= MAX_CROSSED) {
    return { kind: 'cross', centers, others: other.centers } as const;
  }
  const restarts = population.length < POPULATION && random() < 0.5;
  return restarts ? ({ kind: 'restart' } as const) : ({ kind: 'swap', centers } as const);
}

type Plan<Each = Trial> = Each extends Trial ? Omit<Each, 'seed' | 'k' | 'scale'> : never;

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
  const [k, width] = [start.length, start[0].length];
  const pass = passEffort(local.points.length, k, width);
  const isTiny = local.points.length <= TINY_POINTS;
  const isSmooth = isTiny && k <= SMOOTH.k && local.points.length >= SMOOTH.pointsPerCluster * k;
  const least = isTiny && !isSmooth ? leastEffort(k) : 0;
  const wanted = Math.min(
    SAMPLE_PASSES * pass + FULL_PASSES * passEffort(rows, k, width),
    rule.maxEffort(pass),
  );
  const budget = Math.min(Math.max(wanted, least), MAX_BUDGET);
  const affordable = budget / (TRIAL_PASSES * pass);
  if (k === 1 || k >= local.points.length || affordable < 2) return [];

  const scale = await objective.cost(start);
  if (scale === 0) return [];
  let spent = 0;
  async function attempt(plans: Plan[], points = objective): Promise<Solution[]> {
    const trials = plans.map((plan) => ({ ...plan, k, scale, seed: random() * 2 ** 32 }));
    const results = await runTrials(points, trials);
    spent += sum(results.map(({ effort }) => effort));
    return results;
  }
  const each = (kind: 'descend' | 'swap farthest' | 'polish', solutions: Solution[]) =>
    attempt(solutions.map(({ centers }) => ({ kind, centers })));

  // With many clusters, one start needs many breaths, so there are fewer starts.
  const starts = affordable > k ? POPULATION : 2;
  const cells = rule.isSeparable ? condense(local, k, scale) : undefined;
  async function breatheFrom(...from: (Points | undefined)[]): Promise<Solution[]> {
    const plans = from.map(
      (centers): Plan => ({ kind: 'breathe', centers, budget: (0.6 * budget) / starts }),
    );
    if (!cells) return attempt(plans);
    const rough = await withLocalPoints(cells, local.divergence, (means) =>
      attempt(plans, objectiveOn(means)),
    );
    return each('descend', rough);
  }

  let population: Solution[] = [{ centers: start, cost: scale }];
  /** Adds solutions to the population, and tells whether that paid. */
  function select(solutions: Solution[]): boolean {
    const before = population[0].cost;
    population = fittest([...population, ...solutions]);
    return population[0].cost < before * (1 - MIN_GAIN);
  }

  const founders = isSmooth
    ? [...(await breatheFrom(start)), ...(await attempt([{ kind: 'restart' }]))]
    : await breatheFrom(start, undefined);
  select(founders);
  const leaders = population.slice(0, isSmooth ? 1 : 2);
  const hadOutliers = select(await each('swap farthest', leaders));
  // If two starts end at the same cost, the clusters are plain, and more trials would find them again.
  const isPlain = isSmooth || (fittest(founders).length === 1 && !hadOutliers);
  if (!isPlain && starts > 2) select(await breatheFrom(undefined, undefined));
  const patience = isPlain ? 0 : Math.ceil(k / 8);
  for (let failures = 0; spent < budget && (failures < patience || spent < least); ) {
    const children = await attempt(indices(POPULATION).map(() => offspring(population, random)));
    failures = select(children) ? 0 : failures + 1;
  }

  const close = population.filter(({ cost }) => cost <= population[0].cost * (1 + CLOSE));
  const polished = await each('polish', isSmooth ? close.slice(0, 1) : close);
  return fittest(polished).filter(({ cost }) => cost < scale * (1 - 1e-9));
}
