import { isSparse, TERM_KEYS, vocabularyOf } from '../terms/settings.js';
import type { Step } from './step.js';

export const isSparseSql = (options: string): string =>
  `${options}['${TERM_KEYS.kind}'] IS NOT NULL`;

/**
 * Keeps what a fit of sparse rows learnt. Such rows are never laid end to end, so src/engine/sparse and
 * src/sql/steps/terms.ts apply it. Centres, given or shown, are in the space that is clustered.
 */
export const terms: Step = {
  options: ['text', 'tfidf', 'stop_words', 'min_term_rows', 'max_terms'],
  keys: Object.values(TERM_KEYS),
  formatVersion: 3,
  isIn: isSparse,
  describe(pipeline) {
    const { terms: kept, idf } = vocabularyOf(pipeline);
    return [[`counts of {} {term|terms}${idf ? ', weighed by TF-IDF' : ''}`, kept.length]];
  },
  sql: {
    isIn: () => 'false',
    describe: (_, { text }) =>
      `CASE WHEN ${text(TERM_KEYS.idf)} IS NOT NULL THEN 'weighed by TF-IDF' END`,
  },
};
