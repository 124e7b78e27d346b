// The work on sparse rows that threads share. The rows lie in shared memory, so any thread can take any piece.
import { requireDivergence } from '../../model/option-rules.js';
import type { Points } from '../passes/passes.js';
import { type Labels, Scorer } from './scorer.js';
import { countOf, type SparseRows } from './sparse-rows.js';
import { runTrial, type Trial, type TrialResult } from './trials.js';

interface Shared {
  readonly rows: SparseRows;
  readonly divergence: string;
  readonly pieces: number;
}

/** Each piece is a trial. */
interface Trials extends Shared {
  readonly trials: readonly Trial[];
}

/** Each piece labels a run of the rows, and tells whether one was tied. */
interface Labelling extends Shared, Labels {
  readonly centers: Points;
}

export type SparseWork = Trials | Labelling;

/** Does all the pieces on the threads at hand, and gives their results in order. */
export interface Share {
  (work: Trials): Promise<TrialResult[]>;
  (work: Labelling): Promise<boolean[]>;
}

/** One thread's way to do a piece. It loads the centres only once it has taken one. */
export function beginWork(work: SparseWork) {
  const { rows, divergence, pieces } = work;
  let scorer: Scorer | undefined;

  function run(piece: number): TrialResult | boolean {
    if ('trials' in work) return runTrial(rows, divergence, work.trials[piece]);
    const [from, to] = [piece, piece + 1].map((at) => Math.floor((at * countOf(rows)) / pieces));
    scorer ??= new Scorer(requireDivergence(divergence), work.centers);
    return scorer.label(
      {
        ...rows,
        starts: rows.starts.subarray(from, to + 1),
        floors: rows.floors.subarray(from, to),
        weights: rows.weights.subarray(from, to),
      },
      { labels: work.labels.subarray(from, to), distances: work.distances.subarray(from, to) },
    );
  }

  return { run, end: () => scorer?.release() };
}
