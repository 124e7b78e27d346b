import type { Clustering } from './clustering.js';
import type { LloydState } from './lloyd.js';

/** A fit's runs of Lloyd's algorithm so far. All else can be repeated from the seed. */
export interface FitState {
  /** Null stands for a run that was skipped, because refinement found no better centres. */
  readonly finished: (Clustering | null)[];
  readonly current?: LloydState;
}

/** Where a fit keeps its state, so that it can go on after a kill. */
export interface Journal {
  /** What an earlier fit of the same rows and options left. */
  load(): Promise<FitState | undefined>;
  /** Called after every iteration. It decides for itself when to write. */
  record(state: FitState): Promise<void>;
}
