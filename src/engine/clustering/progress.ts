/** Where a long call stands. */
export interface Progress {
  readonly phase: 'reading' | 'seeding' | 'iterating' | 'refining' | 'sweeping' | 'grouping';
  /** Rows read, iterations run, values of k tried or groups fitted, so far in this phase. */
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

export function notify({ observer }: { observer?: Observer }, progress: Progress): void {
  observer?.signal?.throwIfAborted();
  observer?.onProgress?.(progress);
}
