import type { Clustering } from './clustering.js';
import type { LloydState } from './lloyd.js';

/** A fit's runs over all rows, so far. Everything between them repeats from the seed. */
export interface FitState {
  /** Null stands for a run that found no start. */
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
