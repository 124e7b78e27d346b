import type { Divergence } from '../../divergences/divergence.js';
import { limits } from '../../model/limits.js';
import type { Clustering } from '../clustering/clustering.js';
import { centerFor, startAt } from '../clustering/lloyd.js';
import { notify } from '../clustering/progress.js';
import { type Starts, searchFrom } from '../clustering/search.js';
import type { SearchSettings } from '../clustering/search-request.js';
import { filledUp } from '../clustering/seeding.js';
import { createRandom, deriveSeed } from '../math/random.js';
import { dot, indices } from '../math/vectors.js';
import type { Points } from '../passes/passes.js';
import { Moves } from './moves.js';
import type { SparsePasses } from './passes.js';
import {
  asCenter,
  countOf,
  meansOf,
  pickRows,
  type SparseRows,
  spacedSample,
} from './sparse-rows.js';
import { drawSeeds, type Trial, type TrialResult } from './trials.js';

export interface SparseSearch extends SearchSettings {
  readonly rows: SparsePasses;
}

/** In a pass, a row takes as long as so many entries, and an entry or its logarithm as so many clusters. */
const OVERHEAD = { entries: 4, clusters: 8, logarithm: 16 };
/** Trials come in pairs, one of each start. They are as many as take about half a second of one thread. */
const PAIRS = { effort: 8e6, most: 4 };
/** Topics show only in many rows, since a row has few of its topic's words. */
const SAMPLE = { least: 50_000, perCluster: 500 };
/** After a sample, all rows move for at most so many passes, and then iterate while that saves this share of the cost. */
const LAST = { passes: 2, minGain: 1e-4 };
const SEEDING = 1;
const REFINING = 2;

export const sampleSize = (k: number): number => Math.max(SAMPLE.least, SAMPLE.perCluster * k);

const passEffort = (rows: SparseRows, k: number, { quadratic }: Divergence) =>
  (rows.terms.length + OVERHEAD.entries * countOf(rows)) *
  (k + OVERHEAD.clusters + (quadratic ? 0 : OVERHEAD.logarithm));

/** Trials of moves on a sample, and then moves of all rows from the best. */
class SparseStarts implements Starts {
  readonly skipsPlainRun = true;
  /** The rows of positive weight, and a sample of them. */
  readonly #all: SparseRows;
  readonly #sample: SparseRows;

  constructor(
    readonly search: SparseSearch,
    readonly k: number,
  ) {
    const { points } = search.rows;
    const positive = indices(countOf(points)).filter((r) => points.weights[r] > 0);
    this.#all = positive.length < countOf(points) ? pickRows(points, positive) : points;
    this.#sample = spacedSample(this.#all, sampleSize(k));
  }

  async seeded(attempt: number): Promise<Points> {
    const { rows, options } = this.search;
    notify(this.search, { phase: 'seeding', done: attempt, total: options.runs });
    const random = createRandom(deriveSeed(options.seed, SEEDING, attempt));
    const seeds = drawSeeds(this.#sample, this.k, random, options.init !== 'random');
    const centers = seeds.map((r) => asCenter(this.#sample, r));
    return filledUp(rows, centers, this.k);
  }

  async refined(attempt: number, given?: Points) {
    const { rows, options } = this.search;
    notify(this.search, { phase: 'refining', done: attempt, total: options.runs });
    const ofMoving = (labels: Int32Array) => labels.filter((_, r) => rows.points.weights[r] > 0);
    if (given) return startAt(await this.#settled(ofMoving((await rows.nearest(given)).labels)));

    const best = await this.#bestTrial(attempt);
    if (this.#sample === this.#all) return startAt(await this.#settled(best.labels));
    const { labels, distances } = await rows.nearest(this.#centersOf(this.#sample, best.labels));
    const minGain = LAST.minGain * dot(distances, rows.points.weights);
    return { ...startAt(await this.#settled(ofMoving(labels), LAST.passes)), minGain };
  }

  /** The centres after all rows have moved from these labels, until none would or the passes are used up. */
  #settled(labels: Int32Array, maxPasses?: number): Promise<Points> {
    const moves = new Moves(this.#all, this.search.rows.divergence, labels, this.k);
    moves.settle(maxPasses, 0);
    moves.release();
    return filledUp(this.search.rows, this.#centersOf(this.#all, labels), this.k);
  }

  async #bestTrial(attempt: number): Promise<TrialResult> {
    const { k, search } = this;
    const rows = this.#sample;
    const pairs = Math.round(PAIRS.effort / passEffort(rows, k, search.divergence));
    const trials = indices(2 * Math.min(Math.max(pairs, 1), PAIRS.most)).map(
      (number): Trial => ({
        k,
        firstK: Math.max(k, Math.min(2 * k, Math.floor(limits.centerValues / rows.width))),
        seed: deriveSeed(search.options.seed, REFINING, attempt, number),
        start: number % 2 === 0 ? 'dealt' : 'seeded',
      }),
    );
    const { divergence, share } = search.rows;
    const results = await share({ rows, divergence, trials, pieces: trials.length });
    return results.reduce((best, result) => (result.cost < best.cost ? result : best));
  }

  #centersOf(rows: SparseRows, labels: Int32Array): Points {
    const { weights, means } = meansOf(rows, labels, this.k);
    return means.flatMap((mean, j) =>
      weights[j] > 0 ? [centerFor(this.search.divergence, mean, asCenter(rows, 0))] : [],
    );
  }
}

/** The best clustering of sparse rows that is found for k clusters, or from the given centres. */
export function findSparseClusters(
  search: SparseSearch,
  start: number | Points,
): Promise<Clustering> {
  const [k, given] = typeof start === 'number' ? [start] : [start.length, start];
  return searchFrom({ ...search, passes: () => search.rows }, new SparseStarts(search, k), given);
}
