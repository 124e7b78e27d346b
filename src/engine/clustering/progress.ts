/** Where a long call stands. */
export interface Progress {
  readonly phase: 'reading' | 'seeding' | 'iterating' | 'refining' | 'sweeping';
  /** Rows read, iterations run or values of k tried, so far in this phase. */
  readonly done: number;
  /** The most that `done` can reach, where that is known. */
  readonly total?: number;
}

export interface Observer {
  readonly onProgress?: (progress: Progress) => void;
  /** Hears that a run has made its last iteration, so that the call may soon be over. */
  readonly onRunEnd?: () => void;
  readonly signal?: AbortSignal;
}
