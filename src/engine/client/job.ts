import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { KMeansError } from '../../model/errors.js';
import type { Progress } from '../clustering/progress.js';
import { sharedIntegers } from '../math/vectors.js';
import type { FromLeader, Outcome, Task, ToLeader } from '../workers/protocol.js';
import type { Sender } from './batch-sender.js';
import type { Chunk } from './chunk.js';
import type { Votes } from './chunk-reader.js';
import { hireLeader } from './idle-leaders.js';

/** A job wants a scan of its source, or is at work, or has its outcome. */
export type JobState = 'scan' | 'wait' | 'done';

export interface JobListener {
  onProgress(progress: Progress): void;
  onEnd(): void;
}

/**
 * A query that fails elsewhere never tells its job, so a job ends when it has not heard from its
 * query for this many seconds. A scan may be silent for long, while its source sorts or joins.
 */
const TIMEOUT_SECONDS: Record<JobState, number> = { scan: 3_600, wait: 30, done: 600 };

/** A small fit is over sooner than SQL could poll for it, so `endScan` waits this long for it. */
const SMALL_WAIT_MS = 10;
const SMALL_ROWS = 4_096;
const neverSet = sharedIntegers(1);

/**
 * One fit or sweep, as a host sees it. The host feeds it a scan of the source, and then polls until
 * the job is done or wants another scan. The work happens on other threads, so no method waits long.
 */
export class Job {
  #state: JobState = 'scan';
  #outcome?: Outcome;
  #error?: Error;
  #silentSeconds = 0;
  readonly #release: (reusable: boolean) => void;
  readonly #listener: JobListener;
  readonly #port: MessagePort;
  readonly #sender: Sender;
  readonly #timeout: NodeJS.Timeout;
  #busySince = performance.now();
  #isFirstScan = true;

  constructor(task: Task, createSender: (port: MessagePort) => Sender, listener: JobListener) {
    const { port, release } = hireLeader({ task }, (error) => this.#fail(error));
    this.#listener = listener;
    this.#port = port;
    this.#release = release;
    this.#sender = createSender(port);
    port.on('message', (message) => this.#receive(message)).unref();
    // Ticks are counted, not the clock, so that a blocked main thread does not end the job.
    this.#timeout = setInterval(() => {
      if (++this.#silentSeconds > TIMEOUT_SECONDS[this.#state]) this.end();
    }, 1_000).unref();
  }

  /** The milliseconds since the job began, or since a later scan or a run of iterations ended. */
  get busyMs(): number {
    return performance.now() - this.#busySince;
  }

  /** Takes a chunk, and answers how many milliseconds the scan should pause. */
  feed(chunk: Chunk): number {
    this.poll();
    this.#sender.take(chunk);
    if (this.#isFirstScan) this.#listener.onProgress({ phase: 'reading', done: this.#sender.rows });
    return this.#sender.pause();
  }

  endScan(votes: Votes): JobState {
    this.#state = 'wait';
    const isSmall = this.#isFirstScan && this.#sender.rows <= SMALL_ROWS;
    if (!this.#isFirstScan) this.#busySince = performance.now();
    this.#isFirstScan = false;
    this.#port.postMessage({ type: 'scanned', ...this.#sender.endScan(votes) } satisfies ToLeader);
    const until = performance.now() + (isSmall ? SMALL_WAIT_MS : 0);
    while (this.poll() === 'wait' && performance.now() < until) Atomics.wait(neverSet, 0, 0, 0.1);
    return this.#state;
  }

  /** Reads what the leader has sent, and throws if the job has failed. */
  poll(): JobState {
    this.#silentSeconds = 0;
    const next = () => receiveMessageOnPort(this.#port)?.message;
    for (let message = next(); message; message = next()) this.#receive(message);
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
    clearInterval(this.#timeout);
    this.#release(false);
    this.#listener.onEnd();
  }

  #fail(error: Error): void {
    this.#error ??= error;
    this.#release(false);
  }

  #receive(message: FromLeader): void {
    if (message.type === 'progress') this.#listener.onProgress(message.progress);
    else if (message.type === 'scan') this.#state = 'scan';
    else if (message.type === 'ending') this.#busySince = performance.now();
    else if (message.type === 'failed') this.#fail(new KMeansError(message.message));
    else {
      this.#state = 'done';
      this.#outcome = message.outcome;
      this.#sender.finish?.();
      this.#release(message.reusable);
    }
  }
}
