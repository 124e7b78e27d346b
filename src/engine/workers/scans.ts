import type { MessagePort } from 'node:worker_threads';
import type { Transform } from '../../model/model.js';
import type { Batch } from '../kernel/block.js';
import type { FromLeader, Scanned, ToLeader } from './protocol.js';

/** The first batch of a job brings each feature's length. */
export type Take<Rows = Batch> = (batch: Rows, lengths?: Transform['lengths']) => Promise<void>;

/** Hands over all the rows of a source, and ends once they have been taken. */
export type Scan<Rows = Batch> = (take: Take<Rows>) => Promise<Scanned>;

export const SOURCE_CHANGED =
  'the source changed between two passes. It is over the memory budget, so it is read again for ' +
  'each: copy it to a table first, or raise memory_limit';

/** The scans that a job's client sends. The first is under way already; a later one is asked for. */
export function scansFrom<Rows = Batch>(port: MessagePort): Scan<Rows> {
  let isFirst = true;
  return async (take) => {
    if (!isFirst) port.postMessage({ type: 'scan' } satisfies FromLeader);
    isFirst = false;
    const taking = new Set<Promise<void>>();
    const scanned = await new Promise<Scanned>((resolve, reject) => {
      port.on('message', function receive(message: ToLeader<Rows>) {
        if (message.type === 'scanned') {
          port.off('message', receive);
          return resolve(message);
        }
        const taken = take(message.batch, message.lengths);
        taking.add(taken);
        taken.then(() => taking.delete(taken), reject);
      });
    });
    await Promise.all(taking);
    return scanned;
  };
}
