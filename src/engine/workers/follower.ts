import type { Worker } from 'node:worker_threads';
import { KMeansError } from '../../model/errors.js';
import type { TrialResult } from '../clustering/refinement/trial.js';
import { Partition, type PartitionSetup } from './partition.js';
import type { GroupOutcome, SharedGroups } from './protocol.js';
import type { SharedTrials } from './shared-trials.js';
import type { Taken } from './shared-work.js';
import type { helpWithSparseWork, SharedSparseWork } from './sparse-job.js';
import { spawn, watchForCrash } from './spawn.js';

export type Method = keyof Partition;

/** A partition, in this thread or another. Calls are carried out in the order that they are made. */
export interface PartitionHandle {
  call<Name extends Method>(
    method: Name,
    args: Parameters<Partition[Name]>,
  ): Promise<ReturnType<Partition[Name]>>;
}

export type Request =
  | { setup: PartitionSetup }
  | { shared: SharedTrials }
  | { groups: SharedGroups }
  | { sparse: SharedSparseWork }
  | { method: Method; args: unknown[] };
export type Reply = { result: unknown } | { error: string };

export const invoke = (partition: Partition, method: Method, args: readonly unknown[]) =>
  Reflect.apply(partition[method], partition, args);

export function localPartition(setup: PartitionSetup): PartitionHandle {
  const partition = new Partition(setup);
  return { call: async (method, args) => invoke(partition, method, args) };
}

/** A thread that holds one partition after another, for the jobs of its leader. */
export class Follower implements PartitionHandle {
  readonly #worker: Worker = spawn('follower');
  readonly #waiting: { resolve(result: never): void; reject(error: Error): void }[] = [];
  #crash?: Error;

  constructor() {
    this.#worker.on('message', (reply: Reply) => {
      const caller = this.#waiting.shift();
      if ('error' in reply) caller?.reject(new KMeansError(reply.error));
      else caller?.resolve(reply.result as never);
    });
    watchForCrash(this.#worker, (error) => {
      this.#crash = error;
      for (const caller of this.#waiting.splice(0)) caller.reject(error);
    });
  }

  open(setup: PartitionSetup): this {
    this.#worker.postMessage({ setup } satisfies Request);
    return this;
  }

  call: PartitionHandle['call'] = (method, args) => this.#ask({ method, args });

  help = (shared: SharedTrials) => this.#ask<Taken<TrialResult>>({ shared });

  fitGroups = (groups: SharedGroups) => this.#ask<Taken<GroupOutcome>>({ groups });

  helpWithSparseWork: typeof helpWithSparseWork = (sparse) => this.#ask({ sparse });

  #ask<Result>(request: Request): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#crash) return reject(this.#crash);
      this.#waiting.push({ resolve, reject });
      this.#worker.postMessage(request);
    });
  }
}
