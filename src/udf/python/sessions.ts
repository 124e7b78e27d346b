// The sessions of Python's connections. Python describes the session in each request, so a child that
// replaces a dead one picks up where that one left off.
import { sql } from 'kysely';
import type { Progress } from '../../engine/clustering/progress.js';
import { toJson } from '../../model/json.js';
import type { ModelRow } from '../../model/model.js';
import { compile, literal } from '../../sql/builder/text.js';
import { modelsTable } from '../../sql/hosted/session.js';
import { rowsFromJson } from '../../sql/steps/model-type.js';
import { type DatabaseInfo, ModelStore } from '../model-store.js';
import { progressLine } from '../progress-line.js';
import { Session } from '../session.js';
import { runSql } from './channel.js';
import { collectBuffers } from './garbage.js';

export interface SessionKey {
  readonly id: number;
  /** The cursors of one connection have the same `id` here, and share a store. */
  readonly database: DatabaseInfo & { readonly id: number; readonly hasLibrary: boolean };
}

/** A job that ends sooner shows no progress. */
const PROGRESS_DELAY_MS = 1_000;
const REDRAW_MS = 300;

function insertModel(database: DatabaseInfo, rows: readonly ModelRow[]): void {
  runSql(
    'cursor',
    compile(sql`INSERT INTO ${modelsTable(database)} ${rowsFromJson(literal(toJson(rows)))}`),
  );
}

/** A session that collects what Python should show to the user. */
export class PythonSession extends Session {
  readonly #warnings: string[] = [];
  #job?: { readonly began: number; due: number; progress?: Progress; line: string };

  constructor(
    readonly key: SessionKey,
    store = new ModelStore(key.database, (rows) => insertModel(key.database, rows)),
  ) {
    super(key.id, 'python', store);
    this.onWarning = (warning) => this.#warnings.push(warning);
    this.onRelease = () => {
      this.#job = undefined;
      setImmediate(collectBuffers);
    };
    this.watchers.add((progress) => {
      const now = performance.now();
      this.#job ??= { began: now, due: now + PROGRESS_DELAY_MS, line: '' };
      this.#job.progress = progress;
    });
  }

  /** The warnings since the last call, and the line of progress, which is empty if there is none. */
  takeNotices(): { warnings: string[]; progress: string } {
    const [job, now] = [this.#job, performance.now()];
    if (job && now >= job.due) {
      job.line = progressLine(job.progress, now - job.began);
      job.due = now + REDRAW_MS;
    }
    return { warnings: this.#warnings.splice(0), progress: job?.line ?? '' };
  }
}

const sessions = new Map<number, PythonSession>();

export function sessionFor(key: SessionKey): PythonSession {
  const known = sessions.get(key.id);
  if (known) return known;
  const sibling = [...sessions.values()].find((other) => other.key.database.id === key.database.id);
  const session = new PythonSession(key, sibling?.store);
  sessions.set(key.id, session);
  return session;
}

export function closeSession(id: number): void {
  sessions.get(id)?.close();
  sessions.delete(id);
}
