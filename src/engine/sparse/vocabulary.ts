// Which terms a fit keeps, and what each weighs.
import { KMeansError } from '../../model/errors.js';
import { format } from '../../model/messages.js';
import type { TermChoice, Vocabulary } from '../../model/terms/settings.js';
import { indices } from '../math/vectors.js';
import type { CodedVocabulary } from './prepare-rows.js';
import type { Counted } from './term-counter.js';

const NO_TERMS =
  'column "{}" has no term to cluster by: {} {term is|terms are} left out for being in fewer than {} rows, and any others are stop words. Lower min_term_rows, or pass stop_words := \'none\'';
const CUT =
  'kept the {} terms that are in most rows, of {}: raise max_terms, or min_term_rows to leave out the rare ones';

/** Gives each new term the next code, and a stop word none. */
export function createDictionary(stopWords: readonly string[]) {
  const codes = new Map(stopWords.map((word) => [word, -1]));
  const terms: string[] = [];
  function codeOf(term: string): number {
    const known = codes.get(term);
    if (known !== undefined) return known;
    codes.set(term, terms.length);
    return terms.push(term) - 1;
  }
  return { terms, codeOf };
}

/** Gives each of a model's terms its place as its code, and any other term none. */
export function codesOf({ terms }: Vocabulary): (term: string) => number {
  const places = new Map(terms.map((term, place) => [term, place]));
  return (term) => places.get(term) ?? -1;
}

/** DuckDB's order of text is that of code points, where JavaScript's is that of UTF-16. */
const sortKey = (term: string) =>
  term.replace(/[\ud800-\uffff]/g, (unit) => {
    const code = unit.charCodeAt(0);
    return String.fromCharCode(code < 0xe000 ? code + 0x2000 : code - 0x800);
  });

/** For each code, the rows of positive weight that have it; and how many such rows there are in all. */
function frequencies({ starts, terms, weights }: Counted, codes: number) {
  const rowsWith = new Int32Array(codes);
  let rows = 0;
  for (let r = 0; r < weights.length; r++) {
    if (!(weights[r] > 0)) continue;
    rows++;
    for (let e = starts[r]; e < starts[r + 1]; e++) rowsWith[terms[e]]++;
  }
  return { rowsWith, rows };
}

/** `seen` has the term of each code. */
export function chooseVocabulary(
  counted: Counted,
  seen: readonly string[],
  { features, tfidf, minRows, maxTerms, areNumbers }: TermChoice,
): CodedVocabulary & { warnings: string[] } {
  const { rowsWith, rows } = frequencies(counted, seen.length);
  const common = indices(seen.length)
    .filter((code) => minRows <= 1 || rowsWith[code] >= minRows)
    .map((code) => ({ code, key: areNumbers ? BigInt(seen[code]) : sortKey(seen[code]) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ code }) => code);
  if (common.length === 0) {
    throw new KMeansError(format(NO_TERMS, features[0], seen.length, minRows));
  }
  const isCut = common.length > maxTerms;
  const commonest = new Set(
    isCut ? common.toSorted((a, b) => rowsWith[b] - rowsWith[a]).slice(0, maxTerms) : common,
  );
  const kept = common.filter((code) => commonest.has(code));
  const places = new Int32Array(seen.length).fill(-1);
  for (const [place, code] of kept.entries()) places[code] = place;
  return {
    terms: kept.map((code) => seen[code]),
    // As if one more row had every term, which is scikit-learn's `smooth_idf`.
    idf: tfidf ? kept.map((code) => 1 + Math.log((1 + rows) / (1 + rowsWith[code]))) : undefined,
    places,
    warnings: isCut ? [format(CUT, maxTerms, common.length)] : [],
  };
}
