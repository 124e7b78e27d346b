// Loads bulk files: one event to a line, as PredictionIO exports and imports them.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { addAbortSignal, pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { isGzipName } from '../../files/format.js';
import { fileError } from '../../files/system-errors.js';
import { type KMeansDatabase, KMeansError } from '../../index.js';
import { messageOf } from '../../model/errors.js';
import { check } from '../check.js';
import { parseExactly, readJson } from '../json.js';
import { storedEventSchema } from './event.js';
import { prepareInsert } from './insert.js';
import { type EventRow, toRow } from './row.js';

/** How much of a file goes to DuckDB at a time. */
const BATCH_BYTES = 4 * 2 ** 20;

export interface ImportOptions {
  readonly channel?: string;
  readonly signal?: AbortSignal;
}

function openFile(path: string): Readable {
  const bytes = path === '-' ? process.stdin : createReadStream(path);
  // `pipeline` passes an error of either stream on to the reader, so its callback has nothing to do.
  return isGzipName(path) ? pipeline(bytes, createGunzip(), () => {}) : bytes;
}

/** Yields each line as bytes, so that one that is not UTF-8 can be refused rather than garbled. */
async function* linesOf(path: string, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const input = openFile(path).setEncoding('latin1');
  if (signal) addAbortSignal(signal, input);
  try {
    for await (const line of createInterface({ input, crlfDelay: Infinity })) {
      yield Buffer.from(line.trimStart(), 'latin1');
    }
  } catch (error) {
    throw fileError('read', path, error);
  } finally {
    input.destroy();
  }
}

async function* rowBatches(path: string, options: ImportOptions): AsyncGenerator<EventRow[]> {
  let rows: EventRow[] = [];
  let bytes = 0;
  let number = 0;
  for await (const line of linesOf(path, options.signal)) {
    number++;
    if (line.length === 0) continue;
    try {
      const given = readJson(line, 'it', parseExactly);
      rows.push(toRow(check(storedEventSchema, given, 'the event'), options.channel));
    } catch (error) {
      throw new KMeansError(`${path}, line ${number}: ${messageOf(error)}. Nothing was imported`);
    }
    bytes += line.length;
    if (bytes < BATCH_BYTES) continue;
    yield rows;
    rows = [];
    bytes = 0;
  }
  yield rows;
}

/** Stores all the files' events or none. One whose `eventId` the channel already has is skipped. */
export async function importEvents(
  db: KMeansDatabase,
  paths: readonly string[],
  options: ImportOptions = {},
): Promise<{ imported: number; skipped: number }> {
  const connection = await db.connect();
  try {
    await connection.run('CREATE TEMP TABLE __km_imported AS FROM kmeans_events LIMIT 0');
    const stage = await prepareInsert(connection, '__km_imported');
    let count = 0;
    for (const path of paths) {
      for await (const rows of rowBatches(path, options)) {
        await stage(rows);
        count += rows.length;
      }
    }
    options.signal?.throwIfAborted();
    const { rowsChanged } = await connection.run(`
      INSERT INTO kmeans_events
      FROM __km_imported AS imported
      ANTI JOIN kmeans_events AS stored
        ON stored.event_id = imported.event_id
        AND stored.channel IS NOT DISTINCT FROM imported.channel
      WHERE arrival IN (SELECT min(arrival) FROM __km_imported GROUP BY event_id)`);
    return { imported: rowsChanged, skipped: count - rowsChanged };
  } finally {
    connection.closeSync();
  }
}
