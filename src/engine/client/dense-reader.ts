import { KMeansError } from '../../model/errors.js';
import { unpack } from '../math/vectors.js';
import type { Run, RunVisitor } from '../predict/batch-predictor.js';
import {
  GroupPasses,
  type Measures,
  type NumberedPoint,
  type PassName,
} from '../predict/group-passes.js';
import { GroupSummary, type Summed } from '../predict/group-summary.js';
import { PointStore } from '../predict/point-store.js';
import { createRanker, type Ranker, type Ranks } from '../predict/ranking.js';
import { gapsIn, noUsableRows } from '../transform/usable-rows.js';
import type { Chunk } from './chunk.js';
import { type ChunkPredictor, createChunkPredictor } from './chunk-predictor.js';
import type { ModelReader, Reading } from './model-reader.js';

/** A pass takes about so many values at a time. */
const PASS_VALUES = 2 ** 20;

const NO_VALUES = { n: 0, mass: 0, squared_mass: 0, mean: 0, low: 0, high: 0, squares: 0 };

const pointsOf = ({ points, rows }: Run) => unpack(points, points.length / rows.length);

export class DenseReader implements ModelReader {
  readonly #predictor: ChunkPredictor;
  readonly #summed?: Summed;
  readonly #width: number;
  #store?: PointStore;
  #summaries: GroupSummary[] = [];
  #passes: GroupPasses[] = [];
  #ranking = { top: 1, betas: [] as readonly number[] };
  readonly #rankers: Ranker[] = [];
  readonly #gaps = new Map<string, number>();

  constructor({ models, columns, summed, budget }: Reading) {
    this.#predictor = createChunkPredictor(models, columns);
    this.#summed = summed;
    this.#width = models.reduce((most, { centers }) => Math.max(most, centers[0].length), 0);
    if (summed === 'points') this.#store = new PointStore(this.#width, budget);
  }

  label(chunk: Chunk) {
    const [groups, nearest] = [0, 1].map(() => new Int32Array(chunk.count));
    const [distances, weights, numbers] = [0, 1, 2].map(() => new Float64Array(chunk.count));
    const run = (run: Run) => {
      const { group, rows, clusters } = run;
      for (let r = 0; r < rows.length; r++) {
        groups[rows[r]] = group + 1;
        nearest[rows[r]] = clusters[r] + 1;
        distances[rows[r]] = run.distances[r];
        weights[rows[r]] = run.weight(r);
      }
      this.#summaryFor(run)?.add(run);
      const store = this.#store;
      if (!store) return;
      pointsOf(run).forEach((x, r) => {
        numbers[rows[r]] = store.add({ group, cluster: clusters[r], weight: run.weight(r), x });
      });
    };
    this.#predictor.visit(chunk, { run, skip: this.#store && this.#countGaps });
    return { groups, nearest, distances, weights, numbers };
  }

  rankBy(top: number, betas: readonly number[]): void {
    this.#ranking = { top, betas };
  }

  rank(chunk: Chunk): (Ranks | undefined)[] {
    const { top, betas } = this.#ranking;
    const ranks = new Array<Ranks | undefined>(chunk.count).fill(undefined);
    this.#predictor.visit(chunk, {
      run: (run) => {
        this.#rankers[run.group] ??= createRanker(run.parts, top, betas[run.group]);
        this.#rankers[run.group](pointsOf(run)).forEach((own, r) => {
          ranks[run.rows[r]] = own;
        });
      },
    });
    return ranks;
  }

  moments() {
    return this.#summaries.flatMap((summary, group) =>
      summary.moments().map(({ cluster, cells }) => ({
        group,
        cluster,
        cells: cells.map((cell, at) => ({ ...(cell ?? NO_VALUES), i: at + 1 })),
      })),
    );
  }

  means() {
    return this.#summaries.flatMap((_, group) =>
      (this.#passesOf(group)?.means ?? []).map((means) => ({ ...means, group })),
    );
  }

  moveTo(centers: readonly Float64Array[]): void {
    this.#passesOf(0)?.moveTo(centers);
  }

  measure(pass: PassName, numbers: ArrayLike<number>): Measures[] {
    const store = this.#store;
    if (!store) throw new KMeansError('the points were freed before their last pass');
    const measures = new Array<Measures>(numbers.length);
    const step = Math.ceil(PASS_VALUES / this.#width);
    for (let from = 0; from < numbers.length; from += step) {
      const groups = new Map<number, (NumberedPoint & { place: number })[]>();
      for (let place = from; place < Math.min(from + step, numbers.length); place++) {
        const { group, cluster, weight, x } = store.at(numbers[place]);
        const point = { group, cluster, weight, x, place, number: numbers[place] };
        if (!groups.get(group)?.push(point)) groups.set(group, [point]);
      }
      for (const [group, points] of groups) {
        (this.#passesOf(group) as GroupPasses)[pass](points).forEach((own, p) => {
          measures[points[p].place] = own;
        });
      }
    }
    return measures;
  }

  noUsableRows(skipped: number): KMeansError {
    return noUsableRows(this.#gaps.size > 0 ? skipped : 0, this.#gaps);
  }

  end(): void {
    this.#predictor.end();
    this.#store?.close();
    for (const passes of this.#passes) passes?.unload();
    [this.#store, this.#summaries, this.#passes] = [undefined, [], []];
  }

  /** Undefined for a group without rows. */
  #passesOf(group: number): GroupPasses | undefined {
    if (this.#summaries[group]) this.#passes[group] ??= new GroupPasses(this.#summaries[group]);
    return this.#passes[group];
  }

  #summaryFor({ group, parts }: Run): GroupSummary | undefined {
    if (!this.#summed) return undefined;
    const isWeighted = this.#predictor.rules.weight !== undefined;
    this.#summaries[group] ??= new GroupSummary(parts, this.#summed, isWeighted);
    return this.#summaries[group];
  }

  readonly #countGaps: RunVisitor['skip'] = (batch, r, { rules }) => {
    for (const gap of gapsIn(batch, r, { ...this.#predictor.rules, ...rules })) {
      this.#gaps.set(gap, (this.#gaps.get(gap) ?? 0) + 1);
    }
  };
}
