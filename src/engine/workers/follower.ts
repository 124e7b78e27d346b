import { availableParallelism } from 'node:os';
import type { Worker } from 'node:worker_threads';
import type { CustomDivergence } from '../../divergences/custom.js';
import { customDivergences } from '../../divergences/registry.js';
import { KMeansError } from '../../model/errors.js';
import { Partition, type PartitionSetup } from './partition.js';
import { spawn, watchForCrash } from './spawn.js';

export type Method = keyof Partition;

/** A partition, in this thread or another. Calls are carried out in the order that they are made. */
export interface PartitionHandle {
  call<Name extends Method>(
    method: Name,
    args: Parameters<Partition[Name]>,
  ): Promise<ReturnType<Partition[Name]>>;
}

/** Work of a kind that shared-work.ts spreads. `next` is the piece that is next to be taken. */
export interface SharedWork {
  readonly kind: string;
  readonly work: unknown;
  readonly pieces: number;
  readonly next: Int32Array;
}

export type Request =
  | { setup: PartitionSetup; divergences: CustomDivergence[] }
  | { shared: SharedWork; divergences: CustomDivergence[] }
  | { method: Method; args: unknown[] };
export type Reply = { result: unknown } | { error: string };

export const invoke = (partition: Partition, method: Method, args: readonly unknown[]) =>
  Reflect.apply(partition[method], partition, args);

export function localPartition(setup: PartitionSetup): PartitionHandle {
  const partition = new Partition(setup);
  return { call: async (method, args) => invoke(partition, method, args) };
}

/** A thread that holds one partition after another, for the jobs of its leader. */
class Follower implements PartitionHandle {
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
    this.#worker.postMessage({ setup, divergences: customDivergences() } satisfies Request);
    return this;
  }

  call: PartitionHandle['call'] = (method, args) => this.#ask({ method, args });

  help = <Taken>(shared: SharedWork) =>
    this.#ask<Taken>({ shared, divergences: customDivergences() });

  #ask<Result>(request: Request): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#crash) return reject(this.#crash);
      this.#waiting.push({ resolve, reject });
      this.#worker.postMessage(request);
    });
  }
}

/** The followers of this thread. They outlive a job, and end with the thread. */
const followers: Follower[] = [];

/** Starts the first follower ahead of any job that needs it. */
export function startFollower(): void {
  if (availableParallelism() > 1) followers[0] ??= new Follower();
}

/** So many followers, which are started if need be. */
export function takeFollowers(count: number): Follower[] {
  while (followers.length < count) followers.push(new Follower());
  return followers.slice(0, count);
}
