import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { DataChunk } from '@duckdb/node-bindings';
import { napAfter } from '../../hosts/node/functions/pacing.js';
import type { ChunkReader } from '../../hosts/node/vectors/chunk-reader.js';
import { KMeansError } from '../../model/errors.js';
import { DONE, SCAN_AGAIN } from '../../sql/hosted/job.js';
import type { Progress } from '../clustering/progress.js';
import type { FromLeader, Outcome, Task } from '../workers/protocol.js';
import { watchForCrash } from '../workers/spawn.js';
import { Feed } from './feed.js';
import { acquireLeader, releaseLeader } from './leaders.js';

type JobState = 'scan' | 'wait' | 'done';

/**
 * A query that fails elsewhere never tells its job, so a job ends when it has not heard from its
 * query for this many seconds. A scan may be silent for long, while its source sorts or joins.
 */
const LEASE_SECONDS: Record<JobState, number> = { scan: 3_600, wait: 30, done: 600 };

/** A small fit is over sooner than SQL could poll for it, so the main thread waits this long. */
const SMALL_WAIT_MS = 10;
const SMALL_ROWS = 4_096;
const neverSet = new Int32Array(new SharedArrayBuffer(4));

/** One fit or sweep, as its query sees it. The work is done by a leader on another thread. */
export class Job {
  #state: JobState = 'scan';
  #outcome?: Outcome;
  #error?: Error;
  #silence = 0;
  #release?: (reusable: boolean) => void;
  readonly #port: MessagePort;
  readonly #feed: Feed;
  readonly #lease: NodeJS.Timeout;
  /** When the job began, or its latest scan after the first ended. */
  #since = performance.now();
  #isFirstScan = true;

  constructor(
    readonly caller: string,
    task: Task,
    reader: ChunkReader,
    readonly onProgress: (progress: Progress) => void,
    readonly onEnd: () => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    const leader = acquireLeader();
    leader.postMessage({ task, port: port2 }, [port2]);
    this.#port = port1;
    this.#feed = new Feed(reader, port1, task.threads);
    port1.on('message', (message) => this.#receive(message)).unref();
    const stopWatching = watchForCrash(leader, (error) => this.#fail(error));
    this.#release = (reusable) => {
      this.#release = undefined;
      stopWatching();
      port1.close();
      releaseLeader(leader, reusable);
    };
    // Ticks are counted, not the clock, so that a blocked main thread does not use up the lease.
    this.#lease = setInterval(() => {
      if (++this.#silence > LEASE_SECONDS[this.#state]) this.end();
    }, 1_000).unref();
  }

  /** Takes a chunk, and answers how many milliseconds the scan should pause. */
  feed(chunk: DataChunk): number {
    this.#listen();
    this.#feed.take(chunk);
    if (this.#isFirstScan) this.onProgress({ phase: 'reading', done: this.#feed.rows });
    return this.#feed.pause();
  }

  endScan(): number {
    this.#state = 'wait';
    const isSmall = this.#isFirstScan && this.#feed.rows <= SMALL_ROWS;
    if (!this.#isFirstScan) this.#since = performance.now();
    this.#isFirstScan = false;
    this.#feed.endScan();
    const until = performance.now() + (isSmall ? SMALL_WAIT_MS : 0);
    while (this.#listen() === 'wait' && performance.now() < until)
      Atomics.wait(neverSet, 0, 0, 0.1);
    return this.poll();
  }

  /** The milliseconds to wait before the next poll, or else SCAN_AGAIN or DONE. */
  poll(): number {
    const nap = napAfter(performance.now() - this.#since);
    return { wait: nap, scan: SCAN_AGAIN, done: DONE }[this.#listen()];
  }

  #listen(): JobState {
    this.#silence = 0;
    for (
      let next = receiveMessageOnPort(this.#port);
      next;
      next = receiveMessageOnPort(this.#port)
    ) {
      this.#receive(next.message);
    }
    if (this.#error) throw this.#error;
    return this.#state;
  }

  /** Ends a job that is done. */
  collect(): Outcome {
    this.end();
    return this.#outcome as Outcome;
  }

  /** Stops any work, and frees everything. */
  end(): void {
    clearInterval(this.#lease);
    this.#release?.(false);
    this.onEnd();
  }

  #fail(error: Error): void {
    this.#error ??= error;
    this.#release?.(false);
  }

  #receive(message: FromLeader): void {
    if (message.type === 'progress') this.onProgress(message.progress);
    else if (message.type === 'scan') this.#state = 'scan';
    else if (message.type === 'failed') this.#fail(new KMeansError(message.message));
    else {
      this.#state = 'done';
      this.#outcome = message.outcome;
      this.#release?.(message.reusable);
    }
  }
}
