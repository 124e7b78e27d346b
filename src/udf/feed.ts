import type { MessagePort } from 'node:worker_threads';
import type { DataChunk } from '@duckdb/node-bindings';
import type { ToLeader } from '../workers/protocol.js';
import type { ChunkData, ChunkReader } from './chunk-reader.js';

const BATCH_BYTES = 2 ** 21;
/** Chunks that may be on their way to each worker before the scan is slowed. */
const BACKLOG_CHUNKS = 2;
const MIN_BACKLOG_BYTES = 2 ** 22;
const MAX_PAUSE_MS = 500;
const CHUNK_ROWS = 2048;

/** The main thread's end of a job's scans: chunks in, batches out. */
export class Feed {
  /** In this scan. */
  rows = 0;

  readonly #spare: ArrayBuffer[] = [];
  #backlog = 0;
  /** Chunks that came before the length of some list was known, since all their lists were NULL. */
  #early: ChunkData[] = [];
  #isFirst = true;

  constructor(
    readonly reader: ChunkReader,
    readonly port: MessagePort,
    readonly threads: number,
  ) {}

  take(chunk: DataChunk): void {
    const data = this.reader.read(chunk);
    this.rows += data.count;
    if (this.#isFirst && !this.reader.lengths()) {
      const columns = data.columns.map((column) => ({ ...column, values: column.values.slice() }));
      this.#early.push({ ...data, columns });
      return;
    }
    for (const ready of [...this.#early.splice(0), data]) this.#send(ready);
  }

  /** How long the scan should sleep for the workers to catch up, in milliseconds. */
  pause(): number {
    const chunkBytes = this.#bufferBytes() * Math.ceil(CHUNK_ROWS / this.#batchRows());
    const allowed = Math.max(MIN_BACKLOG_BYTES, BACKLOG_CHUNKS * this.threads * chunkBytes);
    const excess = (this.#backlog - allowed) / Math.max(chunkBytes, allowed / 8);
    return excess > 0 ? Math.min(Math.floor(2 ** excess), MAX_PAUSE_MS) : 0;
  }

  recycle(buffer: ArrayBuffer): void {
    this.#backlog -= buffer.byteLength;
    this.#spare.push(buffer);
  }

  endScan(): void {
    const categories = this.reader.categories();
    this.port.postMessage({ type: 'scanned', categories, unread: this.rows } satisfies ToLeader);
    this.rows = 0;
  }

  #batchRows(): number {
    return Math.ceil(CHUNK_ROWS / Math.ceil((CHUNK_ROWS * this.reader.rowBytes()) / BATCH_BYTES));
  }

  #bufferBytes(): number {
    return this.#batchRows() * this.reader.rowBytes();
  }

  #send(data: ChunkData): void {
    const rows = this.#batchRows();
    for (let from = 0; from < data.count; from += rows) {
      const buffer = this.#spare.pop() ?? new ArrayBuffer(this.#bufferBytes());
      const batch = this.reader.batch(data, from, Math.min(data.count, from + rows), buffer);
      const lengths = this.#isFirst ? this.reader.lengths() : undefined;
      this.#isFirst = false;
      this.#backlog += buffer.byteLength;
      this.port.postMessage({ type: 'batch', batch, lengths } satisfies ToLeader, [buffer]);
    }
  }
}
