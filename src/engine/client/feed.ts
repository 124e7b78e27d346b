import type { MessagePort } from 'node:worker_threads';
import type { DataChunk } from '@duckdb/node-bindings';
import type { ChunkData, ChunkReader } from '../../hosts/node/vectors/chunk-reader.js';
import { rowBytes } from '../kernel/block.js';
import { Parcel } from '../workers/parcel.js';
import type { ToLeader } from '../workers/protocol.js';

const PARCEL_BYTES = 2 ** 20;
/** Narrow rows are sent this many at a time, since a message costs more than a chunk of them. */
const PARCEL_ROWS = 16_384;
const CHUNK_ROWS = 2048;
/** The parcels or chunks that may be on their way to each worker before the scan is slowed. */
const BACKLOG = 2;
const MAX_PAUSE_MS = 500;

/** The main thread's end of a job's scans: chunks in, batches out. */
export class Feed {
  /** In this scan. */
  rows = 0;

  readonly #parcels: Parcel[] = [];
  #filling?: Parcel;
  #hasSent = false;
  /** Chunks that came before the length of some list was known, since all their lists were NULL. */
  #early: ChunkData[] = [];

  constructor(
    readonly reader: ChunkReader,
    readonly port: MessagePort,
    readonly threads: number,
  ) {}

  take(chunk: DataChunk): void {
    const data = this.reader.read(chunk);
    this.rows += data.count;
    if (this.#parcels.length === 0 && !this.reader.lengths()) {
      const columns = data.columns.map((column) => ({ ...column, values: column.values.slice() }));
      this.#early.push({ ...data, columns });
      return;
    }
    for (const ready of [...this.#early.splice(0), data]) this.#pack(ready);
  }

  /** How long the scan should sleep for the workers to catch up, in milliseconds. */
  pause(): number {
    const backlog = this.#parcels.filter((parcel) => parcel.isSent).length;
    const excess = backlog / Math.ceil(CHUNK_ROWS / this.#parcelRows()) - BACKLOG * this.threads;
    return excess > 0 ? Math.min(Math.floor(2 ** excess), MAX_PAUSE_MS) : 0;
  }

  endScan(): void {
    this.#send();
    const categories = this.reader.categories();
    this.port.postMessage({ type: 'scanned', categories, unread: this.rows } satisfies ToLeader);
    this.rows = 0;
  }

  #parcelRows(): number {
    const fitting = Math.min(PARCEL_BYTES / rowBytes(this.reader.shape()), PARCEL_ROWS);
    return 2 ** Math.max(0, Math.floor(Math.log2(fitting)));
  }

  #emptyParcel(): Parcel {
    const spare = this.#parcels.find((parcel) => !parcel.isSent);
    if (spare) return spare;
    const parcel = new Parcel(this.reader.shape(), this.#parcelRows());
    this.#parcels.push(parcel);
    return parcel;
  }

  #pack(data: ChunkData): void {
    for (let from = 0; from < data.count; ) {
      this.#filling ??= this.#emptyParcel();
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
