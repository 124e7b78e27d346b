import { KMeansError } from '../../model/errors.js';
import { limits } from '../../model/limits.js';
import { errors, format } from '../../model/messages.js';
import { requireDivergence } from '../../model/option-rules.js';
import { type Items, parseItems } from '../../model/terms/items.js';
import { termErrors } from '../../model/terms/messages.js';
import type { TermSettings } from '../../model/terms/settings.js';
import { wordsOf } from '../../model/terms/words.js';
import { isUsable, type RowRules } from '../transform/usable-rows.js';
import type { Entries } from './sparse-rows.js';

/** Rows as they come: for each feature its cells, which are text unless a program gave the items. */
export interface TermBatch {
  readonly columns: readonly (readonly (string | Items | null)[])[];
  readonly weights?: Float64Array;
}

/** Each row's count of each of its terms. The terms are codes, in no order. */
export interface Counted extends Entries {
  /** NaN for a row that is missing. */
  readonly weights: Float64Array;
}

function grown<Values extends Int32Array | Float64Array>(values: Values, length: number): Values {
  if (length <= values.length) return values;
  const larger = new (values.constructor as new (length: number) => Values)(2 * length);
  larger.set(values);
  return larger;
}

/** Counts the terms of row after row. `codeOf` gives −1 for a term to leave out. */
export class TermCounter {
  rows = 0;
  entries = 0;
  /** How many rows have no value in each column. */
  readonly gaps = new Map<string, number>();

  #starts = new Int32Array(1);
  #weights = new Float64Array(0);
  #terms = new Int32Array(0);
  #values = new Float64Array(0);
  /** For each code, one more than the place of its latest entry. */
  #latest = new Int32Array(0);
  readonly #rules: RowRules;
  readonly #domain;

  constructor(
    readonly settings: TermSettings,
    readonly codeOf: (term: string) => number,
  ) {
    this.#rules = { ...settings, owners: settings.features, weightless: [] };
    this.#domain = requireDivergence(settings.divergence).domain;
  }

  /** After an error, the counter starts anew. */
  add(batch: TermBatch): void {
    try {
      this.#add(batch);
    } catch (error) {
      this.take();
      throw error;
    }
  }

  #add({ columns, weights }: TermBatch): void {
    const count = columns[0].length;
    this.#starts = grown(this.#starts, this.rows + count + 1);
    this.#weights = grown(this.#weights, this.rows + count);
    for (let r = 0; r < count; r++) {
      let isPresent = false;
      for (const cells of columns) if (this.#read(cells[r])) isPresent = true;
      const weight = weights ? weights[r] : 1;
      const isWhole = isPresent && weight >= 0 && weight < limits.magnitude;
      if (!isWhole) this.#skip(isPresent, weight);
      this.#weights[this.rows] = isWhole ? weight : Number.NaN;
      this.#starts[++this.rows] = this.entries;
    }
  }

  /** The rows so far. The counter then starts anew, and writes over them. */
  take(): Counted {
    const { rows, entries } = this;
    const terms = this.#terms.subarray(0, entries);
    for (const code of terms) this.#latest[code] = 0;
    [this.rows, this.entries] = [0, 0];
    return {
      starts: this.#starts.subarray(0, rows + 1),
      terms,
      values: this.#values.subarray(0, entries),
      weights: this.#weights.subarray(0, rows),
    };
  }

  /** Counts a cell's terms, and tells whether it has a value. */
  #read(cell: string | Items | null): boolean {
    if (cell === null) return false;
    if (typeof cell === 'string' && this.settings.kind === 'words') {
      for (const word of wordsOf(cell)) this.#count(word, 1);
      return true;
    }
    const items = typeof cell === 'string' ? parseItems(cell) : cell;
    if (!items) throw this.#refusal(termErrors.notItems, `'${cell.slice(0, 40)}'`);
    for (const [, value] of items) if (value !== 1) this.#check(value);
    if (items.some(([, value]) => Number.isNaN(value))) return false;
    for (const [term, value] of items) this.#count(term, value);
    return true;
  }

  #check(value: number): void {
    const { divergence, tfidf } = this.settings;
    if (Math.abs(value) >= limits.magnitude) throw this.#refusal(errors.notFinite, value);
    if (this.#domain && value < this.#domain.min) {
      throw this.#refusal(errors.outsideDomain, value, divergence, this.#domain.wording);
    }
    if (tfidf && value < 1 && value !== 0) throw this.#refusal(termErrors.notACount, value);
  }

  #refusal(template: string, ...values: (string | number)[]): KMeansError {
    return new KMeansError(format(template, this.settings.features[0], ...values));
  }

  #count(term: string, value: number): void {
    const code = this.codeOf(term);
    if (code < 0 || value === 0) return;
    if (code >= this.#latest.length) this.#latest = grown(this.#latest, code + 1);
    if (this.#latest[code] > this.#starts[this.rows]) {
      this.#values[this.#latest[code] - 1] += value;
      return;
    }
    if (this.entries === this.#terms.length) {
      this.#terms = grown(this.#terms, this.entries + 1);
      this.#values = grown(this.#values, this.entries + 1);
    }
    this.#terms[this.entries] = code;
    this.#values[this.entries] = value;
    this.#latest[code] = ++this.entries;
  }

  /** Notes a row's gaps, unless the rules for a row of numbers would make them an error. */
  #skip(isPresent: boolean, weight: number): void {
    const [values, weights] = [isPresent ? 0 : Number.NaN, weight].map((v) => Float64Array.of(v));
    isUsable({ count: 1, width: 1, values, weights }, 0, this.#rules);
    const column = isPresent ? (this.settings.weight as string) : this.settings.features[0];
    this.gaps.set(column, (this.gaps.get(column) ?? 0) + 1);
  }
}
