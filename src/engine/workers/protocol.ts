// The messages between a job's client, in the host's thread, and the threads that run it.

import type { MessagePort } from 'node:worker_threads';
import type { CustomDivergence } from '../../divergences/custom.js';
import type { PassedOver } from '../../model/features.js';
import type { Model, ModelRow, Transform } from '../../model/model.js';
import type { SweepOptions, SweepRow } from '../../model/sweep.js';
import type { TermChoice } from '../../model/terms/settings.js';
import type { Progress } from '../clustering/progress.js';
import type { FitRequest } from '../fit/prepare-fit.js';
import type { Batch } from '../kernel/block.js';
import type { Resampling } from '../stability/resampling.js';

export interface Task {
  readonly request: FitRequest;
  /** The rows of the model that `number_like` names. */
  readonly like?: readonly Model[];
  /** Makes the job a sweep. */
  readonly sweep?: Omit<SweepOptions, 'options'>;
  /** Makes the rows sparse. */
  readonly terms?: TermChoice;
  /** Numeric ones first, then the categorical ones. */
  readonly features: readonly string[];
  readonly categoricals: number;
  /** What the model's `options` are to keep of how the columns are read. */
  readonly recorded?: Model['options'];
  /** The doubts of `prepare := 'auto'` about columns. */
  readonly warnings?: readonly string[];
  readonly threads: number;
  /** The bytes that resident rows may take. */
  readonly budget: number;
  /** The file in which to keep the fit's state. */
  readonly checkpoint?: string;
}

export type Errand = { task: Task } | { resampling: Resampling };

/** The first message to a leader. All later ones go by the `port`. */
export type LeaderRequest = Errand & { port: MessagePort; divergences: CustomDivergence[] };

/** A model's rows, which are several if it has groups, or a sweep's. */
export type Outcome = ModelRow[] | SweepRow[];

export interface Scanned {
  readonly rows: number;
  /** The values of each categorical feature, and then of each column of `group_by`, by code. */
  readonly categories: readonly string[][];
  /** A feature whose lists were all NULL. Then no row could be laid out, and none was sent. */
  readonly blankList?: string;
  readonly passedOver: PassedOver;
}

export type ToLeader<Rows = Batch> =
  | { readonly type: 'batch'; readonly batch: Rows; readonly lengths?: Transform['lengths'] }
  | ({ readonly type: 'scanned' } & Scanned);

export type FromLeader<Result = Outcome> =
  | { readonly type: 'scan' }
  | { readonly type: 'progress'; readonly progress: Progress }
  /** The job may soon be done, so it is worth polling often. */
  | { readonly type: 'ending' }
  /** A thread that held much memory is not `reusable`: only its end gives that back. */
  | { readonly type: 'done'; readonly outcome: Result; readonly reusable: boolean }
  | { readonly type: 'failed'; readonly message: string };
