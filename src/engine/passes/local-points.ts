import type { Divergence } from '../../divergences/divergence.js';
import { Assigner, type Labels, type Nearest } from '../kernel/assigner.js';
import { Block } from '../kernel/block.js';
import { Kernel } from '../kernel/kernel.js';
import { dot, sum } from '../math/vectors.js';
import { addToCluster, mergeAssignment } from './assign.js';
import type { Labeler } from './labeler.js';
import { memoryPasses, type PointRunner, pointVisitors } from './memory-passes.js';
import type { Assignment, Passes, Points, PreparedRows, Sample, SampleRequest } from './passes.js';
import { sampleAsBorder } from './rules/border.js';
import type { Rule } from './rules/rule.js';
import { cutoffAmong } from './rules/trimming.js';
import { underRule } from './rules/under-rule.js';
import { createVisitor } from './visitor.js';

/** The estimated nanoseconds of one pass on one thread, if no row is skipped. */
export function passEffort(rows: number, k: number, width: number): number {
  return rows * (20 + width / 2 + k * (0.25 + width / 50)) + k * (300 + 30 * width);
}

/** A sample held in this thread, where a search can afford to look at single points. */
export class LocalPoints implements Passes {
  readonly points: Points;
  readonly weights: Float64Array;
  /** The `passEffort` spent since the last `reset`. */
  effort = 0;

  readonly #kernel = Kernel.acquire();
  readonly #block: Block;
  readonly #assigner: Assigner;
  readonly #plain: Passes;
  /** The same, or those under the rule. */
  #passes: Passes;

  constructor(
    readonly drawn: Sample,
    readonly divergence: Divergence,
    readonly rule?: Rule,
  ) {
    const { points, weights } = drawn;
    this.points = points;
    this.weights = weights;
    const shape = { width: points[0].length, float32: false, weighted: true };
    this.#block = new Block(this.#kernel, shape, points.length);
    for (const point of points) this.#block.append(point);
    this.#kernel.f64.set(weights, this.#block.weights / 8);
    this.#assigner = new Assigner(this.#kernel, divergence, shape);
    this.#plain = { ...memoryPasses(this.run), assign: async (centers) => this.#means(centers) };
    this.#passes = this.#underRule();
  }

  readonly run = (async (name: string, ...args: unknown[]) => {
    const labeler: Labeler = {
      divergence: this.divergence,
      begin: (centers, prices) => ({
        assigners: new Set([this.#assigner]),
        assign: () => this.#assign(centers),
        labels: () => this.labels(centers),
        nearest: () => this.nearest(centers, prices),
      }),
    };
    const visitor = createVisitor(pointVisitors, labeler, name, args);
    visitor.visit(this.#block);
    return [visitor.finish()];
  }) as PointRunner;

  assign = (centers: Points) => {
    if (this.rule?.limits) this.#spend(centers);
    return this.#passes.assign(centers);
  };
  measure = (centers: Points) => this.#passes.measure(centers);
  farthest = (centers: Points, count: number) => this.#passes.farthest(centers, count);
  sample = (request: SampleRequest) => this.#passes.sample(request);

  /** Lets these points stand for the rows that they were drawn from. */
  asRows(variances: Float64Array): PreparedRows {
    const { assign, measure, farthest, sample, points, weights } = this;
    const facts = { rows: points.length, skipped: 0, weight: sum(weights), variances };
    return { assign, measure, farthest, sample, ...facts };
  }

  labels(centers: Points): Labels {
    this.#assign(centers);
    return this.#assigner.labels(this.#block).slice();
  }

  nearest(centers: Points, prices?: Float64Array): Nearest {
    this.#assign(centers, true, prices);
    return this.#nearest();
  }

  /** Faster than `nearest`, for centres whose means will not be asked for. */
  nearestWithoutSums(centers: Points): Nearest {
    this.#assign(centers, false);
    return this.#nearest();
  }

  /** `nearest`, and each point's second nearest by the approximate scores. It needs two centres. */
  twoNearest(centers: Points) {
    this.#setCenters(centers);
    const { labels: runnersUp, distances: runnerUpDistances } = this.#assigner.runnersUp(
      this.#block,
    );
    return { ...this.#nearest(), runnersUp, runnerUpDistances };
  }

  /** The cost, and as much again for each row that breaks a limit on size. */
  async cost(centers: Points): Promise<number> {
    if (!this.rule) return dot(this.nearest(centers).distances, this.weights);
    const { costs, breach = 0 } = await this.measure(centers);
    return sum(costs) * (1 + breach);
  }

  /** The largest of the points' distances that counts. It is infinite unless the rule trims. */
  cutoff(distances: Float64Array): number {
    return this.rule?.trim ? cutoffAmong(distances, this.weights, this.rule.trim) : Infinity;
  }

  /** The means of the clusters of the last pass, if its points had these labels instead. */
  meansOf(labels: Labels, centers: Points): Points {
    const sums = this.#assigner.sums().slice();
    const own = this.#assigner.labels(this.#block);
    for (let p = 0; p < own.length; p++) {
      if (labels[p] === own[p]) continue;
      addToCluster(sums, own[p], this.points[p], -this.weights[p]);
      addToCluster(sums, labels[p], this.points[p], this.weights[p]);
    }
    return mergeAssignment([[sums]], centers).means;
  }

  /** The Euclidean distance from one point to each. Valid until the next call. */
  distancesFrom(index: number): Float64Array {
    const { values, count, shape } = this.#block;
    const to = this.#kernel.allocate(count * 8);
    this.#kernel.wasm.pairDistances(values, count, index, shape.width, to);
    this.#kernel.free(to);
    return this.#kernel.doubles(to, count);
  }

  /** Forgets earlier passes, so that what follows is the same whether they were made or not. */
  reset(): void {
    this.#assigner.reset();
    this.#passes = this.#underRule();
    this.effort = 0;
  }

  release(): void {
    this.#kernel.release();
  }

  #underRule(): Passes {
    const { rule, divergence, run, drawn } = this;
    if (!rule) return this.#plain;
    const all = rule.limits && sampleAsBorder(drawn, rule.limits);
    const rows = { divergence, run, weight: sum(drawn.weights), border: all && (async () => all) };
    return underRule(rule, this.#plain, rows);
  }

  #spend(centers: Points): void {
    this.effort += passEffort(this.points.length, centers.length, centers[0].length);
  }

  #setCenters(centers: Points, keepsSums = true, prices?: Float64Array): void {
    this.#spend(centers);
    this.#assigner.setCenters(centers, keepsSums, prices);
  }

  #assign(centers: Points, keepsSums = true, prices?: Float64Array): void {
    this.#setCenters(centers, keepsSums, prices);
    this.#assigner.assign(this.#block);
  }

  #means(centers: Points): Assignment {
    this.#assign(centers);
    return mergeAssignment([[this.#assigner.sums()]], centers);
  }

  #nearest(): Nearest {
    const { labels, distances } = this.#assigner.nearest(this.#block);
    this.effort += this.points.length * (5 + this.points[0].length);
    return { labels: labels.slice(), distances: distances.slice() };
  }
}

export async function withLocalPoints<Result>(
  sample: Sample,
  divergence: Divergence,
  use: (local: LocalPoints) => Result | Promise<Result>,
  rule?: Rule,
): Promise<Result> {
  const local = new LocalPoints(sample, divergence, rule);
  try {
    return await use(local);
  } finally {
    local.release();
  }
}
