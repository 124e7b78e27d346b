import { createHash } from 'node:crypto';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { FitState, Journal } from '../clustering/journal.js';
import type { FitRequest } from '../fit/prepare-fit.js';

/** A fit that is younger than this has nothing worth saving. */
const MIN_AGE_MS = 200;
/** Raised when `FitState` changes shape, so that a fit starts afresh from an older file. */
const STATE_LAYOUT = 2;

interface Saved {
  readonly key: string;
  readonly state: FitState;
}

function read(path: string): Saved | undefined {
  try {
    return deserialize(readFileSync(path));
  } catch {
    return undefined;
  }
}

/**
 * Keeps a fit's state in a file beside the database. A table could not be written from here: the
 * fit is itself a running query. Only synchronous calls are made, since libuv's threads may be busy.
 */
export function fileJournal(
  path: string,
  request: FitRequest,
  fingerprint: () => Promise<string>,
): Journal & { clear(): void } {
  const { checkpoint_interval: interval, ...options } = request.options;
  const partial = `${path}.partial`;
  const began = performance.now();
  let iterations = 0;
  let key: string | undefined;

  async function currentKey(): Promise<string> {
    key ??= createHash('sha256')
      .update(serialize([STATE_LAYOUT, options, request.start, await fingerprint()]))
      .digest('hex');
    return key;
  }

  return {
    async load() {
      const saved = read(path);
      return saved && saved.key === (await currentKey()) ? saved.state : undefined;
    },
    async record(state) {
      if (++iterations % interval !== 0 || performance.now() - began < MIN_AGE_MS) return;
      const bytes = serialize({ key: await currentKey(), state } satisfies Saved);
      try {
        writeFileSync(partial, bytes);
        renameSync(partial, path);
      } catch {
        // A fit that cannot save its state can still finish.
      }
    },
    clear() {
      for (const file of [path, partial]) rmSync(file, { force: true });
    },
  };
}
