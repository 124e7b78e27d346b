// The messages between a job's client, in the host's thread, and the leader thread that runs it.

import type { CustomDivergence } from '../../divergences/custom.js';
import type { ModelRow, Transform } from '../../model/model.js';
import type { SweepOptions, SweepRow } from '../../model/sweep.js';
import type { Progress } from '../clustering/progress.js';
import type { FitRequest } from '../fit/prepare-fit.js';
import type { Batch } from '../kernel/block.js';

export interface Task {
  readonly request: FitRequest;
  /** Makes the job a sweep. */
  readonly sweep?: Omit<SweepOptions, 'options'>;
  /** Numeric ones first, then the categorical ones. */
  readonly features: readonly string[];
  readonly categoricals: number;
  readonly threads: number;
  /** The bytes that resident rows may take. */
  readonly budget: number;
  /** The file in which to keep the fit's state. */
  readonly checkpoint?: string;
  readonly customDivergences: readonly CustomDivergence[];
}

export type Outcome = ModelRow | SweepRow[];

export type ToLeader =
  | { readonly type: 'batch'; readonly batch: Batch; readonly lengths?: Transform['lengths'] }
  | {
      readonly type: 'scanned';
      readonly rows: number;
      /** Each categorical feature's values, by code. */
      readonly categories: readonly string[][];
      /** A feature whose lists were all NULL. Then no row could be laid out, and none was sent. */
      readonly blankList?: string;
      /** The columns of text that would be default features if their numbers were numbers. */
      readonly numericTexts: readonly string[];
    };

export type FromLeader =
  | { readonly type: 'scan' }
  | { readonly type: 'progress'; readonly progress: Progress }
  /** The job may soon be done, so it is worth polling often. */
  | { readonly type: 'ending' }
  /** A thread that held much memory is not `reusable`: only its end gives that back. */
  | { readonly type: 'done'; readonly outcome: Outcome; readonly reusable: boolean }
  | { readonly type: 'failed'; readonly message: string };
