// The entry of the process that reads files for hosted SQL; src/udf/source-files.ts is the other end.
// It lasts as long as its parent, so that it can remove the copies however the parent ends.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { FileOutcome, FileRequest, ReaderMessage } from '../udf/source-files.js';
import { readForSql } from './read-for-sql.js';
import { Scratch } from './scratch.js';
import { fileError } from './system-errors.js';

const root = mkdtempSync(join(tmpdir(), 'duckdb-kmeans-'));
// The reader's own temporary files then go there too.
process.env.TMPDIR = process.env.TEMP = root;

const remove = (folder: string) => rmSync(folder, { recursive: true, force: true });

async function read(request: FileRequest, folder: string, signal: AbortSignal) {
  mkdirSync(folder, { recursive: true });
  const instance = await DuckDBInstance.create(':memory:', { temp_directory: folder });
  const connection = await instance.connect();
  const scratch = new Scratch(connection);
  // An interrupt is lost if it comes between two queries.
  const interrupter = setInterval(() => signal.aborted && connection.interrupt(), 20);
  try {
    return await readForSql(scratch, request, join(folder, 'rows.parquet'));
  } finally {
    clearInterval(interrupter);
    await scratch.dropAll();
    connection.closeSync();
    instance.closeSync();
  }
}

const stops = new Map<number, () => void>();

process.on('message', async ({ id, request }: ReaderMessage) => {
  if (!request) return stops.get(id)?.();
  const folder = join(root, String(id));
  const stopped = new AbortController();
  const reading = read(request, folder, stopped.signal).catch((error): FileOutcome => {
    const { message } = fileError('read', request.path, error);
    return { error: message.split(request.path).join(request.name) };
  });
  stops.set(id, () => {
    stops.delete(id);
    stopped.abort();
    void reading.then(() => remove(folder));
  });
  process.send?.({ id, outcome: await reading });
});

/** An ordinary exit would wait for any query that is still running. */
function end(): void {
  remove(root);
  process.kill(process.pid, 'SIGKILL');
}

for (const event of ['disconnect', 'SIGTERM', 'SIGHUP', 'uncaughtException'])
  process.on(event, end);
// Ctrl-C reaches this process too, and the parent decides what it stops.
process.on('SIGINT', () => {});
if (!process.connected) end();
