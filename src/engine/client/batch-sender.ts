import type { MessagePort } from 'node:worker_threads';
import { rowBytes } from '../kernel/block.js';
import type { BatchBuffer } from '../workers/batch-buffer.js';
import type { Scanned, ToLeader } from '../workers/protocol.js';
import type { Chunk } from './chunk.js';
import type { ChunkData, ChunkReader, Votes } from './chunk-reader.js';
import { acquireBuffer, keepBuffers } from './spare-buffers.js';

const BATCH_BYTES = 2 ** 20;
/** Short rows are sent this many at a time, since a message costs more than a chunk of them. */
const BATCH_ROWS = 16_384;
const CHUNK_ROWS = 2048;
/** The batches or chunks that may be on their way to each worker before the scan is slowed. */
const BACKLOG = 2;
const MAX_PAUSE_MS = 500;

/** Sends the chunks of a job's scans to its leader. */
export interface Sender {
  /** The rows taken in this scan. */
  readonly rows: number;
  take(chunk: Chunk): void;
  /** How long the scan should sleep for the workers to catch up, in milliseconds. */
  pause(): number;
  /** Sends what is left, and tells what the scan held. */
  endScan(votes: Votes): Scanned;
  /** Hears that the job is done. */
  finish?(): void;
}

/** The pause for so many chunks more than may be on their way. */
export const pauseFor = (excess: number): number =>
  excess > 0 ? Math.min(Math.floor(2 ** excess), MAX_PAUSE_MS) : 0;

/** Packs dense rows into batches. */
export class BatchSender implements Sender {
  rows = 0;

  readonly #buffers: BatchBuffer[] = [];
  #filling?: BatchBuffer;
  #hasSent = false;
  /** Chunks that came before the length of some list was known, since all their lists were NULL. */
  #early: ChunkData[] = [];

  constructor(
    readonly reader: ChunkReader,
    readonly port: MessagePort,
    readonly threads: number,
  ) {}

  take(chunk: Chunk): void {
    const data = this.reader.read(chunk);
    this.rows += data.count;
    if (this.#buffers.length === 0 && !this.reader.lengths()) {
      const columns = data.columns.map((column) => ({ ...column, values: column.values.slice() }));
      this.#early.push({ ...data, columns });
      return;
    }
    for (const ready of [...this.#early.splice(0), data]) this.#pack(ready);
  }

  pause(): number {
    const backlog = this.#buffers.filter((buffer) => buffer.isSent).length;
    return pauseFor(backlog / Math.ceil(CHUNK_ROWS / this.#batchRows()) - BACKLOG * this.threads);
  }

  endScan(votes: Votes): Scanned {
    const { rows, reader } = this;
    this.#send();
    this.rows = 0;
    const passedOver = reader.passedOver(votes);
    return { rows, categories: reader.categories(), blankList: reader.blankList(), passedOver };
  }

  /** Leaves the buffers to later jobs, once this one is done. */
  finish(): void {
    keepBuffers(this.#buffers.splice(0).filter((buffer) => !buffer.isSent));
  }

  #batchRows(): number {
    const fitting = Math.min(BATCH_BYTES / rowBytes(this.reader.shape()), BATCH_ROWS);
    return 2 ** Math.max(0, Math.floor(Math.log2(fitting)));
  }

  #emptyBuffer(): BatchBuffer {
    const spare = this.#buffers.find((buffer) => !buffer.isSent);
    if (spare) return spare;
    const buffer = acquireBuffer(this.reader.shape(), this.#batchRows());
    this.#buffers.push(buffer);
    return buffer;
  }

  #pack(data: ChunkData): void {
    for (let from = 0; from < data.count; ) {
      this.#filling ??= this.#emptyBuffer();
      from += this.#filling.fill(data.count - from, (values, count) => ({
        squares: this.reader.write(data, from, from + count, values),
        weights: data.weights?.subarray(from, from + count),
      }));
      if (this.#filling.isFull) this.#send();
    }
  }

  #send(): void {
    if (!this.#filling) return;
    const lengths = this.#hasSent ? undefined : this.reader.lengths();
    this.#hasSent = true;
    this.port.postMessage({
      type: 'batch',
      batch: this.#filling.send(),
      lengths,
    } satisfies ToLeader);
    this.#filling = undefined;
  }
}
