// Labels rows under a sparse model, in the caller's thread.
import { KMeansError } from '../../model/errors.js';
import { format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { requireDivergence } from '../../model/option-rules.js';
import type { Items } from '../../model/terms/items.js';
import { termErrors } from '../../model/terms/messages.js';
import { type TermSettings, termSettingsOf, vocabularyOf } from '../../model/terms/settings.js';
import { toPoints } from '../math/vectors.js';
import { prepareRows } from '../sparse/prepare-rows.js';
import { Scorer } from '../sparse/scorer.js';
import type { SparseRows } from '../sparse/sparse-rows.js';
import { type TermBatch, TermCounter } from '../sparse/term-counter.js';
import { codesOf } from '../sparse/vocabulary.js';

/** Turns cells into the model's points. Those are valid until the next call, and a skipped row weighs NaN. */
export function createPointMaker(model: Model) {
  const [settings, vocabulary] = [termSettingsOf(model), vocabularyOf(model)];
  const counter = new TermCounter(settings, codesOf(vocabulary));
  const scratch = new Float64Array(vocabulary.terms.length);
  return {
    gaps: counter.gaps,
    /** `counts` are the points' entries as they were before they were weighed and normalized. */
    pointsOf(batch: TermBatch): SparseRows & { readonly counts: Float64Array } {
      counter.add(batch);
      const counted = counter.take();
      const counts = new Float64Array(counted.values.length);
      return { ...prepareRows(counted, vocabulary, settings, scratch, counts), counts };
    },
  };
}

export const createScorer = ({ divergence, centers }: Model): Scorer =>
  new Scorer(requireDivergence(divergence), toPoints(centers));

/** A skipped row gets the cluster −1. */
export function labelRows(scorer: Scorer, rows: SparseRows) {
  const { weights } = rows;
  const [labels, distances] = [new Int32Array(weights.length), new Float64Array(weights.length)];
  scorer.label(rows, { labels, distances });
  return { clusters: labels.map((label, r) => (Number.isNaN(weights[r]) ? -1 : label)), distances };
}

/** A program's value as a cell: text, a list of terms, or numbers by term in a Map or an object. */
export function cellOf(
  value: unknown,
  feature: string,
  { kind }: Pick<TermSettings, 'kind'>,
): string | Items | null {
  if (value == null || typeof value === 'string') return value ?? null;
  const isTerm = (item: unknown) => item == null || typeof item === 'string';
  const isCount = (count: unknown) => count == null || ['number', 'bigint'].includes(typeof count);
  if (Array.isArray(value) && value.every(isTerm)) {
    const items: string[] = value.filter((item) => item != null);
    return kind === 'words' ? items.join(' ') : items.map((item) => [item, 1]);
  }
  // DuckDB's client gives a MAP as a list of keys with their values.
  const entries: [unknown, unknown][] = Array.isArray(value)
    ? value.map((entry) => [entry?.key, entry?.value])
    : value instanceof Map
      ? [...value]
      : Object.entries(value);
  const isMap =
    typeof value === 'object' && entries.every(([key, count]) => key != null && isCount(count));
  if (kind === 'items' && isMap)
    return entries.map(([key, count]) => [String(key), Number(count ?? Number.NaN)]);
  const template = kind === 'words' ? 'feature "{}" holds {}, not text' : termErrors.notItems;
  throw new KMeansError(format(template, feature, `a value of type ${typeof value}`));
}
