// Counts a rule on all rows, and settles its thresholds there. Rows that meet it wherever those end up are
// only counted. The few that lie within a threshold's window are kept.
import { countUpTo } from '../math/vectors.js';
import {
  type Condition,
  type Cut,
  filterRows,
  fScore,
  holds,
  isCut,
  leastAcceptable,
  type OrderedColumn,
  type RuleColumn,
} from './condition.js';

interface Counts {
  hits: number;
  matches: number;
}

export class RuleTally {
  readonly #sure: Counts = { hits: 0, matches: 0 };
  readonly #doubtful: { isHit: boolean; values: number[] }[] = [];
  /** Each condition at the end of its window that takes the most rows, and at the other. */
  readonly #widest: Condition[];
  readonly #narrowest: Condition[];

  constructor(
    readonly rule: readonly Condition[],
    readonly cluster: number,
  ) {
    const justAbove = (low: number) =>
      low + Math.max(Number.MIN_VALUE, Math.abs(low) * 2 ** -53 * (1 + 2 ** -52));
    [this.#widest, this.#narrowest] = [true, false].map((isWide) =>
      rule.map((one) =>
        isCut(one)
          ? { ...one, value: one.isAtLeast === isWide ? justAbove(one.low) : one.high }
          : one,
      ),
    );
  }

  /** Takes some `rows` of a block. Each of two arrays has room for them. */
  add(
    columns: readonly Float64Array[],
    clusters: Float64Array,
    rows: Int32Array,
    rooms: readonly Int32Array[],
  ): void {
    const [scratch, spare] = rooms;
    let [from, count] = [rows, rows.length];
    for (const one of this.#widest) {
      count = filterRows(one, columns[one.column], from, count, scratch);
      from = scratch;
    }
    let [sure, sureCount] = [from, count];
    for (const one of this.#narrowest) {
      sureCount = filterRows(one, columns[one.column], sure, sureCount, spare);
      sure = spare;
    }
    const { cluster } = this;
    let hits = 0;
    for (let at = 0, next = 0; at < count; at++) {
      const row = from[at];
      if (next < sureCount && sure[next] === row) {
        hits += +(clusters[row] === cluster);
        next++;
      } else this.#keep(columns, row, clusters[row] === cluster);
    }
    this.#sure.hits += hits;
    this.#sure.matches += sureCount;
  }

  /** The rule with its thresholds as round as its F1 allows, and its exact counts. */
  finish(columns: readonly RuleColumn[], size: number): Counts & { rule: Condition[] } {
    const rule = [...this.rule];
    rule.forEach((one, at) => {
      if (isCut(one))
        rule[at] = this.#rounded(rule, at, columns[one.column] as OrderedColumn, size);
    });
    const met = this.#meeting(rule);
    const hits = this.#sure.hits + met.filter(({ isHit }) => isHit).length;
    return { rule, hits, matches: this.#sure.matches + met.length };
  }

  #keep(columns: readonly Float64Array[], row: number, isHit: boolean): void {
    this.#doubtful.push({ isHit, values: this.rule.map(({ column }) => columns[column][row]) });
  }

  #meeting(rule: readonly Condition[], but = -1) {
    return this.#doubtful.filter(({ values }) =>
      rule.every((one, at) => at === but || holds(one, values[at])),
    );
  }

  #rounded(rule: readonly Condition[], at: number, column: OrderedColumn, size: number): Cut {
    const cut = rule[at] as Cut;
    const rows = this.#meeting(rule, at);
    // A NULL among them meets the condition at any threshold.
    const always = cut.isAtLeast ? Infinity : -Infinity;
    const negated = (some: typeof rows) =>
      new Float64Array(some.length)
        .map((_, r) => -(Number.isNaN(some[r].values[at]) ? always : some[r].values[at]))
        .sort();
    const [own, all] = [negated(rows.filter(({ isHit }) => isHit)), negated(rows)];
    const taken = (of: Float64Array, value: number) =>
      cut.isAtLeast ? countUpTo(of, -value) : of.length - countUpTo(of, -value);
    const f1At = (value: number) =>
      fScore(this.#sure.hits + taken(own, value), this.#sure.matches + taken(all, value), size);
    const isInWindow = (value: number) => value > cut.low && value <= cut.high;

    const stops = [...new Set(all.map((value) => -value).filter(isInWindow)), cut.high].sort(
      (a, b) => a - b,
    );
    const scores = stops.map(f1At);
    const least = leastAcceptable(scores.reduce((a, b) => Math.max(a, b)));
    const low = stops[scores.findIndex((score) => score >= least) - 1] ?? cut.low;
    const high = stops[scores.findLastIndex((score) => score >= least)];
    let best = { ...cut, score: -1 };
    for (const threshold of column.thresholds(low, high)) {
      const score = isInWindow(threshold.value) ? f1At(threshold.value) : -1;
      if (score > best.score) best = { ...cut, ...threshold, score };
      if (score >= least) break;
    }
    return best;
  }
}
