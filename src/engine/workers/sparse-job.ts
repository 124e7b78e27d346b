// A job on sparse rows, in its leader's thread. The rows are counted as they come, and then lie in memory
// that all the threads share.
import { KMeansError } from '../../model/errors.js';
import { format } from '../../model/messages.js';
import { type TermChoice, vocabularyOf } from '../../model/terms/settings.js';
import type { CountedRows } from '../fit/sparse-fit.js';
import { type TermBatch, TermCounter } from '../sparse/term-counter.js';
import { codesOf, createDictionary } from '../sparse/vocabulary.js';
import { beginWork, type Share, type SparseWork } from '../sparse/work.js';
import type { Task } from './protocol.js';
import type { Scan } from './scans.js';
import { shareWork } from './shared-work.js';

/** What is held at the most: each entry as it was counted and as it was sorted, and lists by row and by term. */
const BYTES = { entry: 36, row: 80, term: 100 };
const TOO_LARGE =
  'sparse rows stay in memory, and the first {} pass half of memory_limit: raise it, or fit on a sample (FROM t USING SAMPLE 10%) and then predict all the rows';

export const sparseWork = { name: 'sparse', begin: beginWork };

/** Counts the terms of a source in one scan. */
export async function countTerms(
  { request: { start }, threads, budget }: Task,
  choice: TermChoice,
  scan: Scan<TermBatch & { readonly waiting: Int32Array }>,
): Promise<CountedRows> {
  const dictionary = createDictionary(choice.stopWords);
  const counter = new TermCounter(choice, start ? codesOf(vocabularyOf(start)) : dictionary.codeOf);
  const seen = dictionary.terms;
  await scan(async (batch) => {
    counter.add(batch);
    Atomics.sub(batch.waiting, 0, 1);
    const bytes =
      BYTES.entry * counter.entries + BYTES.row * counter.rows + BYTES.term * seen.length;
    if (bytes > budget) throw new KMeansError(format(TOO_LARGE, counter.rows));
  });
  const share = (work: SparseWork) => shareWork(sparseWork, work, { pieces: work.pieces, threads });
  return { counter, seen, choice, share: share as Share };
}
