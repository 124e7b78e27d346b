// Describes a model's clusters. Rules are searched for on a sample, and then settled and counted on all rows.
import type { Model } from '../../model/model.js';
import { ClusterSample } from '../math/cluster-sample.js';
import { createRandom } from '../math/random.js';
import { indices, sum, unpack } from '../math/vectors.js';
import { PointStore } from '../predict/point-store.js';
import { Bands } from './bands.js';
import { binned } from './binned.js';
import { isCut, type RuleColumn, ruleText } from './condition.js';
import { RuleSearch } from './rule-search.js';
import { RuleTally } from './rule-tally.js';
import { summarizer } from './summary.js';

const SAMPLE = { least: 12_000, perCluster: 100 };
/** Rows are stored in blocks of so many, column by column, after their groups and clusters. */
const BLOCK_ROWS = 2_048;

export interface Description {
  readonly n_rows: number;
  readonly share: number | null;
  readonly summary: string;
  readonly rule: string | null;
  readonly rule_precision: number | null;
  readonly rule_recall: number | null;
}

export class Describer {
  readonly #samples: ClusterSample<number[]>[];
  readonly #bands?: Bands[];
  readonly #store: PointStore;
  readonly #block: Float64Array;
  #filled = 0;
  #blocks = 0;

  constructor(
    readonly models: readonly Model[],
    readonly columns: readonly RuleColumn[],
    budget: number,
  ) {
    this.#samples = models.map(
      ({ k }) =>
        new ClusterSample(k, Math.max(SAMPLE.least, SAMPLE.perCluster * k), createRandom(0)),
    );
    if (columns.length === 1 && 'thresholds' in columns[0])
      this.#bands = models.map(({ k }) => new Bands(k));
    this.#block = new Float64Array((2 + columns.length) * BLOCK_ROWS);
    this.#store = new PointStore(this.#block.length, budget);
  }

  /** Takes some `rows` of one group, with a cluster for each, and the values of all the chunk's rows. */
  add(
    group: number,
    rows: Int32Array,
    clusters: Int32Array,
    values: readonly Float64Array[],
  ): void {
    const [sample, bands, block] = [this.#samples[group], this.#bands?.[group], this.#block];
    const itemOf = (row: number) => values.map((column) => column[row]);
    for (let at = 0; at < rows.length; at++) {
      const [row, place] = [rows[at], this.#filled];
      sample.offer(clusters[at], row, itemOf);
      bands?.add(clusters[at], values[0][row]);
      block[place] = group;
      block[BLOCK_ROWS + place] = clusters[at];
      for (let c = 0; c < values.length; c++) block[(2 + c) * BLOCK_ROWS + place] = values[c][row];
      if (++this.#filled < BLOCK_ROWS) continue;
      if (values.length > 0)
        this.#blocks = 1 + this.#store.add({ group: 0, cluster: 0, weight: 0, x: block });
      this.#filled = 0;
    }
  }

  /** Gives each group's descriptions. It yields often, so that the caller can break off. */
  *describe(maxConditions: number): Generator<void, Description[][]> {
    const { models, columns } = this;
    const found = models.map(() => ({
      summaries: [] as string[],
      tallies: [] as (RuleTally | undefined)[],
    }));
    for (const [g, model] of models.entries()) {
      const { sizes } = this.#samples[g];
      const sample = binned(this.#samples[g].rows(), columns);
      const summaryOf = summarizer(model, sizes, sample, columns);
      const bands = this.#bands?.[g].rules();
      for (const j of indices(model.k)) {
        found[g].summaries.push(summaryOf(j));
        if (columns.length === 0 || sizes[j] === 0) continue;
        const band = bands?.get(j);
        const rule =
          band && band.length <= maxConditions
            ? band
            : new RuleSearch(sample, j, model.k).bestRule(maxConditions);
        found[g].tallies[j] = new RuleTally(rule, j);
        yield;
      }
    }
    yield* this.#count(found.map(({ tallies }) => tallies));
    return found.map(({ summaries, tallies }, g) => {
      const { sizes } = this.#samples[g];
      const total = sum(sizes);
      return summaries.map((summary, j) => {
        const settled = tallies[j]?.finish(columns, sizes[j]);
        // A date that no literal can stand for leaves a cut without its text.
        const counted = settled?.rule.every((one) => !isCut(one) || one.text) ? settled : undefined;
        return {
          n_rows: sizes[j],
          share: total > 0 ? sizes[j] / total : null,
          summary,
          rule: counted ? ruleText(counted.rule, columns) : null,
          rule_precision: counted?.matches ? counted.hits / counted.matches : null,
          rule_recall: counted ? counted.hits / sizes[j] : null,
        };
      });
    });
  }

  end(): void {
    this.#store.close();
  }

  *#count(tallies: readonly (RuleTally | undefined)[][]): Generator<void> {
    const rooms = [0, 1].map(() => new Int32Array(BLOCK_ROWS));
    const all = rooms[0].map((_, r) => r);
    for (let b = 0; b <= this.#blocks; b++) {
      const isLast = b === this.#blocks;
      const [groups, clusters, ...values] = unpack(
        isLast ? this.#block : this.#store.at(b).x,
        BLOCK_ROWS,
      );
      const count = isLast ? this.#filled : BLOCK_ROWS;
      // The rows of a chunk came group by group.
      for (let from = 0, to = 1; from < count; from = to++) {
        while (to < count && groups[to] === groups[from]) to++;
        const rows = all.subarray(from, to);
        for (const tally of tallies[groups[from]]) tally?.add(values, clusters, rows, rooms);
      }
      yield;
    }
  }
}
