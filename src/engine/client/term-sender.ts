import type { MessagePort } from 'node:worker_threads';
import { mistyped, type Selection, type SourceColumn } from '../../model/features.js';
import { sharedIntegers } from '../math/vectors.js';
import type { TermBatch } from '../sparse/term-counter.js';
import type { Scanned, ToLeader } from '../workers/protocol.js';
import { pauseFor, type Sender } from './batch-sender.js';
import { type Chunk, chunkTexts, readNumbers } from './chunk.js';

/** The chunks that may be on their way to the leader before the scan is slowed. */
const BACKLOG = 8;

/** Reads the text of each cell of the features. A weight of another type than a number's must be blank. */
export function createTermReader(
  source: readonly SourceColumn[],
  { categorical, weight }: Selection,
) {
  const [blank] = mistyped({ numeric: [], weight });
  return (chunk: Chunk): TermBatch => {
    const textsAt = chunkTexts(chunk);
    const cellsOf = (column: SourceColumn) => {
      const textOf = textsAt(source.indexOf(column));
      return Array.from({ length: chunk.count }, (_, r) => textOf(r));
    };
    const columns = categorical.map(cellsOf);
    if (!weight) return { columns };
    if (!blank) {
      const vector = chunk.column(source.indexOf(weight));
      return { columns, weights: new Float64Array(readNumbers(vector, weight.type)) };
    }
    if (cellsOf(weight).some((cell) => cell !== null)) throw blank.error;
    return { columns, weights: new Float64Array(chunk.count).fill(Number.NaN) };
  };
}

/** Sends a scan's cells to a job's leader, which counts their terms and so spares the host's thread. */
export class TermSender implements Sender {
  rows = 0;
  readonly #waiting = sharedIntegers(1);

  constructor(
    readonly read: (chunk: Chunk) => TermBatch,
    readonly port: MessagePort,
  ) {}

  take(chunk: Chunk): void {
    const batch = { ...this.read(chunk), waiting: this.#waiting };
    this.rows += chunk.count;
    Atomics.add(this.#waiting, 0, 1);
    this.port.postMessage({ type: 'batch', batch } satisfies ToLeader<typeof batch>);
  }

  pause(): number {
    return pauseFor(Atomics.load(this.#waiting, 0) - BACKLOG);
  }

  endScan(): Scanned {
    return { rows: this.rows, categories: [], passedOver: { numericTexts: [], convertibles: [] } };
  }
}
