import { KMeansError } from '../../model/errors.js';
import { format } from '../../model/messages.js';
import { requireDivergence } from '../../model/option-rules.js';
import { termErrors } from '../../model/terms/messages.js';
import type { TermSettings, Vocabulary } from '../../model/terms/settings.js';
import { mix } from '../math/random.js';
import { compareRows, countOf, pickRows, type SparseRows } from './sparse-rows.js';
import type { Counted } from './term-counter.js';

/** `places` has each code's place among the terms, or −1. Without it, the codes are those places. */
export type CodedVocabulary = Vocabulary & { readonly places?: Int32Array };

/**
 * Turns counts into points, in the same memory. A row with no point gets the weight NaN. `counts` has room for
 * a value of each term, and `kept` gets the count of each of the points' entries.
 */
export function prepareRows(
  { starts, terms, values, weights }: Counted,
  { terms: { length: width }, idf, places }: CodedVocabulary,
  { divergence, smoothing, missing, features }: TermSettings,
  counts = new Float64Array(width),
  kept?: Float64Array,
): SparseRows {
  const { normalize } = requireDivergence(divergence);
  const floors = new Float64Array(weights.length);
  for (let r = 0, from = 0; r < weights.length; r++) {
    const start = starts[r];
    let end = start;
    for (; from < starts[r + 1]; from++) {
      const place = places ? places[terms[from]] : terms[from];
      if (place < 0) continue;
      counts[place] = values[from];
      terms[end++] = place;
    }
    starts[r + 1] = end;
    terms.subarray(start, end).sort();

    let size = 0;
    for (let e = start; e < end; e++) {
      const count = counts[terms[e]];
      if (kept) kept[e] = count;
      values[e] = idf ? (1 + Math.log(count)) * idf[terms[e]] : count;
      size += normalize === 'length' ? values[e] * values[e] : values[e];
    }
    if (!normalize || Number.isNaN(weights[r])) continue;
    if (size === 0) {
      if (missing === 'error') throw new KMeansError(format(termErrors.noKeptTerm, features[0]));
      weights[r] = Number.NaN;
      continue;
    }
    size = normalize === 'length' ? Math.sqrt(size) : size + width * smoothing;
    if (normalize === 'sum') floors[r] = smoothing / size;
    for (let e = start; e < end; e++) values[e] /= size;
  }
  return { width, starts, terms, values, floors, weights };
}

/** The rows that have a point, in an order that follows from their values alone and is as good as random. */
export function inOwnOrder(rows: SparseRows): SparseRows {
  const { starts, terms, values, weights } = rows;
  const bits = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  // Each pair of words is a row and then its hash, so that sorting them as one number sorts by hash.
  const pairs = new Uint32Array(2 * countOf(rows));
  let count = 0;
  for (let r = 0; r < weights.length; r++) {
    if (Number.isNaN(weights[r])) continue;
    let hash = 0;
    for (let e = starts[r]; e < starts[r + 1]; e++)
      hash = mix(hash + terms[e] + 1) ^ bits[2 * e + 1];
    pairs[2 * count] = r;
    pairs[2 * count++ + 1] = mix(hash);
  }
  new BigUint64Array(pairs.buffer, 0, count).sort();
  const order = new Uint32Array(count).map((_, at) => pairs[2 * at]);
  const byValue = (a: number, b: number) => compareRows(rows, a, b) || weights[a] - weights[b];
  for (let from = 0, to = 1; from < count; from = to++) {
    while (to < count && pairs[2 * to + 1] === pairs[2 * from + 1]) to++;
    if (to - from > 1) order.subarray(from, to).sort(byValue);
  }
  return pickRows(rows, order);
}
