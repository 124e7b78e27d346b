import { fitOptionsSchema } from '../../model/options.js';
import { createRandom, deriveSeed, type Random } from '../math/random.js';
import { sum } from '../math/vectors.js';
import { LocalPoints, withLocalPoints } from '../passes/local-points.js';
import type { Passes, Points } from '../passes/passes.js';
import { type LloydState, lloyd, startAt } from './lloyd.js';
import type { Method } from './method.js';
import { anneal } from './mini-batch/anneal.js';
import { type Objective, objectiveOn } from './objective.js';
import { notify } from './progress.js';
import { condenseRows } from './refinement/condense.js';
import { refine } from './refinement/refine.js';
import { runInThisThread, type Solution } from './refinement/trial.js';
import { refinedSettings } from './runs.js';
import { drawSample } from './sampling.js';
import type { RuledSearch } from './search-request.js';
import { filledUp, seedCenters } from './seeding.js';

/** The iterations on all rows that tell which of a sample's best solutions is the best. */
const TRIAL_ITERATIONS = 8;
/** Centres that were fitted to a sample cost less on it than others as good, by up to this many times k / points. */
const OVERFIT = 4;
const DEFAULT_TOL = fitOptionsSchema.shape.tol.parse(undefined);
const SEEDING = 1;
const REFINING = 2;

/** The `Starts` of dense rows. It holds their sample, which is drawn when first needed. */
export class SampleStarts {
  #local?: LocalPoints;

  constructor(
    readonly search: RuledSearch,
    readonly k: number,
    readonly method: Method,
  ) {}

  get skipsPlainRun(): boolean {
    return this.method.isLarge;
  }

  async seeded(attempt: number): Promise<Points> {
    const { search, k } = this;
    const { rows, options } = search;
    notify(search, { phase: 'seeding', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, SEEDING, attempt));
    return filledUp(rows, await seedCenters(await this.#objective(), k, options, random), k);
  }

  async refined(attempt: number, centers?: Points): Promise<LloydState | undefined> {
    if (!centers) {
      const seeds = await this.seeded(attempt);
      return (await this.refined(attempt, seeds)) ?? startAt(seeds);
    }
    const { search, method } = this;
    const { rows, divergence, options, rule } = search;
    const report = () => notify(search, { phase: 'refining', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, REFINING, attempt));
    report();
    const found = method.refinesSample ? await this.#refineSample(centers, random) : [];
    const best = found[0]?.centers ?? centers;

    if (rule.lastSample) {
      return withLocalPoints(await rule.lastSample(rows), divergence, async (larger) =>
        startAt(await this.#iterate(rule.onSample(larger), best, 2 * TRIAL_ITERATIONS)),
      );
    }
    if (method.usesMiniBatches && best.length > 1) {
      const annealed = await anneal(best, { rows, divergence, random, onStep: report });
      if (!(await this.#spoils(annealed.centers, found[0])))
        return this.#startWhilePaying(annealed);
    }
    if (found.length === 0) return undefined;
    return method.isLarge
      ? this.#startWhilePaying(await this.#bestOnAllRows(found))
      : startAt(best);
  }

  release(): void {
    this.#local?.release();
  }

  async #objective(): Promise<Objective> {
    const { rows, divergence, options, rule } = this.search;
    this.#local ??= new LocalPoints(
      await drawSample(rows, divergence, this.method.roughK, options.seed, this.method.sampleSize),
      divergence,
    );
    return objectiveOn(this.#local, rule);
  }

  async #refineSample(centers: Points, random: Random): Promise<Solution[]> {
    const { rows, divergence } = this.search;
    const refineOn = (objective: Objective) =>
      refine(objective, centers, rows.rows, random, rows.runTrials ?? runInThisThread);
    const sample = await this.#objective();
    const cells = this.method.isLarge && (await condenseRows(rows, sample, centers));
    if (!cells) return refineOn(sample);
    return withLocalPoints(cells, divergence, (local) => refineOn(objectiveOn(local)));
  }

  /** Whether the noise of mini-batches has undone what refining the sample found. */
  async #spoils(centers: Points, refined?: Solution): Promise<boolean> {
    if (!refined) return false;
    const { cost, local } = await this.#objective();
    const allowed = 1 + (OVERFIT * this.k) / local.points.length;
    return (await cost(centers)) > allowed * (await cost(refined.centers));
  }

  #startWhilePaying({ centers, cost }: Solution): LloydState {
    const { options, rule } = this.search;
    const mayStop = options.tol === DEFAULT_TOL && rule.isSeparable;
    return { ...startAt(centers), minGain: mayStop ? this.method.minGain * cost : 0 };
  }

  async #iterate(passes: Passes, centers: Points, maxIterations: number): Promise<Points> {
    const settings = { ...refinedSettings(this.search), maxIterations };
    return (await lloyd(passes, startAt(centers), settings)).centers;
  }

  /** Gives each solution a few iterations on all rows, and returns the one that then does best. */
  async #bestOnAllRows(solutions: Solution[]): Promise<Solution> {
    if (solutions.length === 1) return solutions[0];
    let best = { centers: solutions[0].centers, cost: Infinity };
    for (const solution of solutions) {
      const passes = this.search.rule.onRows(this.search.rows);
      const centers = await this.#iterate(passes, solution.centers, TRIAL_ITERATIONS);
      const cost = sum((await passes.measure(centers)).costs);
      if (cost < best.cost) best = { centers, cost };
    }
    return best;
  }
}
