// Finds the rule with the highest F1 on a sample. From each of several first conditions it adds the best
// next one, and then replaces one after another for as long as that gains.
import { indices, sum } from '../math/vectors.js';
import { type Binned, histogram, NULL_BIN, REST_BIN } from './binned.js';
import { type Condition, filterRows, fScore, leastAcceptable } from './condition.js';

/** A condition lists at most so many categories. */
const MOST_LISTED = 12;
/** A condition that others will follow must keep most of the cluster, so recall then counts so many times more. */
const EARLY_RECALL_WEIGHT = 4;
/** A threshold may later move by so many bins, on all rows. Where the sample is not all of them, those bins hold many. */
const WINDOW_BINS = { whole: 2, sampled: 1 };
/** The starts are as many as this many values of all clusters' samples allow, within these limits. */
const STARTS = { values: 4e6, least: 2, most: 16 };
/** Of equal conditions, this favours the one that is shorter to write. */
const PER_ITEM = 1e-10;

interface Scored {
  readonly condition: Condition;
  readonly score: number;
}

interface Found {
  readonly rule: readonly Condition[];
  readonly f1: number;
}

export class RuleSearch {
  readonly #all: Int32Array;
  readonly #size: number;
  readonly #window: number;

  constructor(
    readonly sample: Binned,
    readonly cluster: number,
    readonly k: number,
  ) {
    this.#all = new Int32Array(sample.counts.length).map((_, r) => r);
    this.#window = WINDOW_BINS[sample.counts.every((count) => count === 1) ? 'whole' : 'sampled'];
    this.#size = sum(sample.counts.filter((_, r) => sample.clusters[r] === cluster));
  }

  bestRule(maxConditions: number): readonly Condition[] {
    const { columns, counts } = this.sample;
    const allowed = STARTS.values / (this.k * counts.length * columns.length);
    const half = Math.ceil(Math.min(Math.max(allowed, STARTS.least), STARTS.most) / 2);
    const starts = [1, EARLY_RECALL_WEIGHT].flatMap((weight) =>
      this.#candidates([], weight).slice(0, half),
    );
    let best = this.#found([]);
    for (const { condition } of starts) {
      const found = this.#pruned(this.#improved(this.#grown(condition, maxConditions)));
      const gain = found.f1 - best.f1 + PER_ITEM * (best.rule.length - found.rule.length);
      if (gain > PER_ITEM / 2) best = found;
      if (best.f1 > 1 - PER_ITEM && best.rule.length <= 1) break;
    }
    return best.rule;
  }

  #grown(first: Condition, maxConditions: number): Found {
    let rule = [first];
    let best = this.#found(rule);
    while (rule.length < maxConditions && best.f1 < 1 - PER_ITEM) {
      const [next] = this.#candidates(rule, rule.length + 1 < maxConditions ? 2 : 1);
      if (!next) break;
      rule = [...rule, next.condition];
      const found = this.#found(rule);
      if (found.f1 > best.f1 || rule.length === maxConditions) best = found;
    }
    return best;
  }

  #improved(start: Found): Found {
    let best = start;
    for (let at = 0, idle = 0; idle < best.rule.length; at = (at + 1) % best.rule.length) {
      const [other] = this.#candidates(best.rule.toSpliced(at, 1), 1);
      const found =
        other && other.score > best.f1 + PER_ITEM
          ? this.#found(best.rule.with(at, other.condition))
          : best;
      idle = found.f1 > best.f1 ? 1 : idle + 1;
      if (found.f1 > best.f1) best = found;
    }
    return best;
  }

  #pruned(found: Found): Found {
    const [shorter] = found.rule
      .map((_, at) => this.#found(found.rule.toSpliced(at, 1)))
      .sort((a, b) => b.f1 - a.f1);
    return shorter && shorter.f1 >= leastAcceptable(found.f1) ? this.#pruned(shorter) : found;
  }

  #matching(rule: readonly Condition[]): Int32Array {
    const rows = this.#all.slice();
    const narrowed = (count: number, one: Condition) =>
      filterRows(one, this.sample.columns[one.column].values, rows, count, rows);
    return rows.subarray(0, rule.reduce(narrowed, rows.length));
  }

  #found(rule: readonly Condition[]): Found {
    const { hits, matches } = histogram(this.sample, 0, this.#matching(rule), this.cluster);
    return { rule, f1: fScore(sum(hits), sum(matches), this.#size) };
  }

  /** The best condition on each column to add to a rule, from the best on. */
  #candidates(rule: readonly Condition[], recallWeight: number): Scored[] {
    const rows = this.#matching(rule);
    return this.sample.columns
      .flatMap((_, column) => this.#bestOn(column, rows, recallWeight) ?? [])
      .sort((a, b) => b.score - a.score);
  }

  #bestOn(column: number, rows: Int32Array, recallWeight: number): Scored | undefined {
    const { isOrdered, firsts, lasts } = this.sample.columns[column];
    const { hits, matches } = histogram(this.sample, column, rows, this.cluster);
    const present = indices(firsts.length).filter((bin) => matches[bin] > 0);
    const [allHits, allMatches] = [hits, matches].map((of) =>
      present.reduce((total, bin) => total + of[bin], of[REST_BIN]),
    );
    let best: Scored | undefined;
    let bestScore = 0;

    /** Whether a condition that takes these rows that have a value is the best so far, and if so whether it takes NULL. */
    const judge = (ownHits: number, ownMatches: number, items: number): boolean | undefined => {
      const without = fScore(ownHits, ownMatches, this.#size, recallWeight);
      const withNull =
        fScore(ownHits + hits[NULL_BIN], ownMatches + matches[NULL_BIN], this.#size, recallWeight) -
        PER_ITEM;
      const score = Math.max(without, withNull) - PER_ITEM * items;
      if (score <= bestScore) return undefined;
      bestScore = score;
      return withNull > without;
    };
    const list = (isAmong: boolean, bins: number[], ownHits: number, ownMatches: number) => {
      const takesNull = judge(ownHits, ownMatches, bins.length * (isAmong ? 1 : 3));
      if (takesNull === undefined || (bins.length === 0 && takesNull !== isAmong)) return;
      best = {
        score: bestScore,
        condition: { column, takesNull, isAmong, codes: bins.map((bin) => firsts[bin]) },
      };
    };
    if (matches[NULL_BIN] > 0) {
      list(true, [], 0, 0);
      list(false, [], allHits, allMatches);
      if (!best) bestScore = 0;
    }

    if (isOrdered) {
      let [belowHits, belowMatches] = [0, 0];
      let [cutAt, isAtLeast, takesNull] = [0, false, false];
      for (let at = 1; at < present.length; at++) {
        belowHits += hits[present[at - 1]];
        belowMatches += matches[present[at - 1]];
        const below = judge(belowHits, belowMatches, 2);
        const above = judge(allHits - belowHits, allMatches - belowMatches, 2);
        if ((above ?? below) === undefined) continue;
        [cutAt, isAtLeast, takesNull] = [at, above !== undefined, Boolean(above ?? below)];
      }
      if (cutAt === 0) return best;
      const [before, after] = [present[cutAt - 1], present[cutAt]];
      const low = before < this.#window ? firsts[0] : lasts[before - this.#window];
      const high = firsts[after + this.#window] ?? lasts[lasts.length - 1];
      return {
        score: bestScore,
        condition: { column, takesNull, isAtLeast, low, high, value: firsts[after] },
      };
    }

    // The best set is a run of the categories by their share in the cluster. If not all can be listed, their sizes count too.
    const merit = (bin: number) =>
      present.length > MOST_LISTED ? hits[bin] - matches[bin] / 3 : hits[bin] / matches[bin];
    present.sort((a, b) => merit(b) - merit(a));
    for (let count = 1; count <= Math.min(present.length, MOST_LISTED); count++) {
      const [first, last] = [present.slice(0, count), present.slice(-count)];
      const total = (of: Float64Array, bins: number[]) => sum(bins.map((bin) => of[bin]));
      list(true, first, total(hits, first), total(matches, first));
      list(false, last, allHits - total(hits, last), allMatches - total(matches, last));
    }
    return best;
  }
}
