import type { Batch } from '../kernel/block.js';
import { residentBytes } from '../kernel/method.js';
import { localPartition, type Method, type PartitionHandle, takeFollowers } from './follower.js';
import type { Partition, PartitionSetup } from './partition.js';

/** Another thread is started for each so much work, counted as values × centres. */
const WORK_PER_THREAD = 2e7;
/** Reading and storing a value costs as much as comparing it with this many centres. */
const OVERHEAD = 40;

/** The partitions of one job: the leader's own, and as many followers' as the rows call for. */
export class WorkerPool {
  resident = true;
  /** The number of rows in the first scan. */
  rows = 0;

  readonly #members: { partition: PartitionHandle; load: number }[];
  #isComplete = false;

  constructor(
    readonly setup: PartitionSetup,
    readonly limits: { threads: number; budget: number; k: number },
  ) {
    this.#members = [{ partition: localPartition(setup), load: 0 }];
  }

  /** The leader's own call comes last, because it runs at once and holds up the rest. */
  all<Name extends Method>(method: Name, ...args: Parameters<Partition[Name]>) {
    const members = this.#members.toReversed();
    return Promise.all(members.map(({ partition }) => partition.call(method, args)));
  }

  async ingest(batch: Batch): Promise<void> {
    const preliminaries = this.#isComplete ? [] : this.#makeRoom(batch.count);
    const member = this.#members.reduce((a, b) => (b.load < a.load ? b : a));
    member.load += batch.count;
    await Promise.all([member.partition.call('ingest', [batch]), ...preliminaries]);
  }

  endScan() {
    this.#isComplete = true;
    return this.all('endScan');
  }

  /** Lets go of the rows if, at this many bytes each, they are over the budget. */
  async spillPast(bytesPerRow: number): Promise<boolean> {
    if (!this.resident || this.rows * bytesPerRow <= this.limits.budget) return false;
    this.resident = false;
    await this.all('spill');
    return true;
  }

  #makeRoom(count: number): Promise<unknown>[] {
    const { shape } = this.setup;
    this.rows += count;
    const calls: Promise<unknown>[] = [this.spillPast(residentBytes(shape))];
    const work = this.rows * (shape.width + 8) * (this.limits.k + OVERHEAD);
    const size = this.#members.length;
    if (size < this.limits.threads && work > size * WORK_PER_THREAD) {
      const partition = takeFollowers(size)[size - 1].open(this.setup);
      this.#members.push({ partition, load: 0 });
      if (!this.resident) calls.push(partition.call('spill', []));
    }
    return calls;
  }
}
