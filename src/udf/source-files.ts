// Reads the files that SQL names as sources. The reader awaits queries, which a UDF cannot do, and
// the statements that wait for it may hold all of libuv's threads. So it runs in a child process.
import { type ChildProcess, fork } from 'node:child_process';
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { KMeansError } from '../model/errors.js';
import type { ReadSource } from '../sql/hosted/paths.js';

export interface FileRequest {
  /** The path as SQL gave it. */
  readonly name: string;
  readonly path: string;
  /** The JSON of a fit's options that name columns, or null if the rows are not for a new fit. */
  readonly use: string | null;
}

export type FileOutcome = ReadSource | { readonly error: string };

/** A message with no request ends the reading of that id, and removes its copy. */
export interface ReaderMessage {
  readonly id: number;
  readonly request?: FileRequest;
}

interface Reading extends FileRequest {
  readonly id: number;
  readonly version?: string;
  outcome?: FileOutcome;
}

/** The readings of every connection in this process, by id. */
const readings = new Map<number, Reading>();
let lastId = 0;
let reader: ChildProcess | undefined;

function startReader(): ChildProcess {
  const entry = createRequire(import.meta.url).resolve('#dist/files/reader-process.js');
  const child = fork(entry, { execArgv: [], stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
  const ended = (cause: unknown) => {
    if (reader !== child) return;
    reader = undefined;
    for (const reading of readings.values()) {
      reading.outcome ??= { error: `cannot read ${reading.name}: the reader ended with ${cause}` };
      if ('rows' in reading.outcome) readings.delete(reading.id);
    }
  };
  child.on('error', ended).on('exit', (status, signal) => ended(signal ?? `status ${status}`));
  child.on('message', ({ id, outcome }: { id: number; outcome: FileOutcome }) => {
    const reading = readings.get(id);
    if (reading) reading.outcome = outcome;
  });
  child.unref();
  child.channel?.unref();
  return child;
}

/** Changes whenever the file does. It is undefined if the path is not a file's. */
function versionOf(path: string): string | undefined {
  try {
    const file = statSync(path, { bigint: true });
    return file.isFile() ? [file.ino, file.size, file.mtimeNs, file.ctimeNs].join() : undefined;
  } catch {
    return undefined;
  }
}

/** One connection's files. Each is read once for each use, until it changes. */
export class SourceFiles {
  readonly #ids = new Map<string, number>();

  /**
   * Gives the source once it is read. The `first` poll starts that, and is the only one to look at
   * the file, so that the wait ends even if the file keeps changing.
   */
  poll(name: string, use: string | null, first: boolean): ReadSource | undefined {
    const path = resolve(name.replace(/^~(?=[/\\])/, homedir));
    const key = JSON.stringify([name, path, use]);
    if (first) {
      const version = versionOf(path);
      if (!version) return { rows: name, exclude: [], warnings: [] };
      const fitted = use ? undefined : this.#asFitted(name, version);
      if (fitted) return fitted;
      if (this.#get(key)?.version !== version) this.#start(key, { name, path, use }, version);
    }
    const reading = this.#get(key);
    if (!reading) throw new KMeansError(`Interrupted: the reading of ${name} was stopped`);
    if (!reading.outcome || 'rows' in reading.outcome) return reading.outcome;
    this.#drop((other) => other === reading);
    throw new KMeansError(reading.outcome.error);
  }

  /** Ends any reading that is under way. */
  stop(): void {
    this.#drop(({ outcome }) => !outcome);
  }

  close(): void {
    this.#drop(() => true);
  }

  #get(key: string): Reading | undefined {
    return readings.get(this.#ids.get(key) ?? 0);
  }

  /**
   * A model is not known while its statement is bound. So a file that this connection has fitted is
   * read as it was for a fit, unless its fits differ in which columns are categories.
   */
  #asFitted(name: string, version: string): ReadSource | undefined {
    const fits = [...this.#ids.keys()]
      .flatMap((key) => this.#get(key) ?? [])
      .filter((reading) => reading.use && reading.name === name && reading.version === version);
    const categories = new Set(fits.map(({ use }) => String(JSON.parse(`${use}`).categorical)));
    const outcome = fits.at(-1)?.outcome;
    return categories.size === 1 && outcome && 'rows' in outcome ? outcome : undefined;
  }

  #start(key: string, request: FileRequest, version: string): void {
    this.#drop((old) => old.version !== versionOf(old.path));
    const id = ++lastId;
    this.#ids.set(key, id);
    readings.set(id, { ...request, id, version });
    reader ??= startReader();
    reader.send({ id, request } satisfies ReaderMessage);
  }

  #drop(isDone: (reading: Reading) => boolean): void {
    for (const [key, id] of this.#ids) {
      const reading = readings.get(id);
      if (reading && !isDone(reading)) continue;
      this.#ids.delete(key);
      readings.delete(id);
      reader?.send({ id } satisfies ReaderMessage);
    }
  }
}
