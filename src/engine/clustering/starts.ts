import { createRandom, deriveSeed } from '../math/random.js';
import { sum } from '../math/vectors.js';
import { LocalPoints, withLocalPoints } from '../passes/local-points.js';
import type { Passes, Points } from '../passes/passes.js';
import { lloyd, startAt } from './lloyd.js';
import { type Objective, objectiveOn } from './objective.js';
import { notify } from './progress.js';
import { refine } from './refinement/refine.js';
import { runInThisThread, type Solution } from './refinement/trial.js';
import { refinedSettings } from './runs.js';
import { drawSample, isSampled, sampleSize } from './sampling.js';
import type { RuledSearch } from './search-request.js';
import { seedCenters } from './seeding.js';

/** The iterations on all rows that tell which of a sample's best solutions is the best. */
const TRIAL_ITERATIONS = 8;
const SEEDING = 1;
const REFINING = 2;

/** Finds the centres that runs on all rows start from. It holds their sample, which is drawn when first needed. */
export class Starts {
  /** Whether the sample has only some of the rows. */
  readonly isSampled: boolean;

  readonly #size: number;
  #local?: LocalPoints;

  constructor(
    readonly search: RuledSearch,
    readonly k: number,
  ) {
    this.#size = Math.min(sampleSize(search.rows, k), search.rule.maxSample);
    this.isSampled = isSampled(search.rows, this.#size);
  }

  async seeded(attempt: number): Promise<Points> {
    const { search, k } = this;
    const { rows, options } = search;
    notify(search, { phase: 'seeding', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, SEEDING, attempt));
    const centers = await seedCenters(await this.#objective(), k, options, random);
    // A sample can hold fewer distinct points than the rows do.
    const rest = centers.length < k ? await rows.farthest(centers, k - centers.length) : [];
    return [...centers, ...rest];
  }

  /** Better centres than these, if any are found. */
  async refined(attempt: number, centers: Points): Promise<Points | undefined> {
    const { rows, divergence, options, rule } = this.search;
    notify(this.search, { phase: 'refining', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, REFINING, attempt));
    const runTrials = rows.runTrials ?? runInThisThread;
    const found = await refine(await this.#objective(), centers, rows.rows, random, runTrials);
    if (rule.lastSample) {
      return withLocalPoints(await rule.lastSample(rows), divergence, (larger) =>
        this.#iterate(rule.onSample(larger), found[0]?.centers ?? centers, 2 * TRIAL_ITERATIONS),
      );
    }
    return this.isSampled && found.length > 1 ? this.#bestOnAllRows(found) : found[0]?.centers;
  }

  release(): void {
    this.#local?.release();
  }

  async #objective(): Promise<Objective> {
    const { rows, divergence, options, rule } = this.search;
    this.#local ??= new LocalPoints(
      await drawSample(rows, divergence, this.k, options.seed, this.#size),
      divergence,
    );
    return objectiveOn(this.#local, rule);
  }

  async #iterate(passes: Passes, centers: Points, maxIterations: number): Promise<Points> {
    const settings = { ...refinedSettings(this.search), maxIterations };
    return (await lloyd(passes, startAt(centers), settings)).centers;
  }

  /** Gives each solution a few iterations on all rows, and returns the centres that then do best. */
  async #bestOnAllRows(solutions: Solution[]): Promise<Points> {
    let best = { centers: solutions[0].centers, cost: Infinity };
    for (const solution of solutions) {
      const passes = this.search.rule.onRows(this.search.rows);
      const centers = await this.#iterate(passes, solution.centers, TRIAL_ITERATIONS);
      const cost = sum((await passes.measure(centers)).costs);
      if (cost < best.cost) best = { centers, cost };
    }
    return best.centers;
  }
}
