import { randomInt } from 'node:crypto';
import type { Progress } from '../engine/clustering/progress.js';
import { KMeansError, messageOf } from '../model/errors.js';
import type { ModelRow } from '../model/model.js';
import type { HostedSession, HostLanguage } from '../sql/hosted/session.js';
import type { ModelStore } from './model-store.js';
import { SourceFiles } from './source-files.js';

/** What a query holds while it runs: a job, or a model loaded to predict with. */
export interface Resource {
  end(): void;
}

/** Runs a step of a SQL function, so that its errors carry that function's name. */
export function onBehalfOf<Result>(caller: string, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw new Error(`${caller}: ${messageOf(error)}`, { cause: error });
  }
}

const STOPPED = 'Interrupted: the call was stopped';

/** Python replaces an engine that dies, and the new one then hears from the old one's queries. */
const ENGINE_DIED =
  "the engine's process ended during this statement. Nothing stored is harmed: run it again";

/** One hosted connection. Its macros carry its id, by which the host finds it. */
export class Session {
  readonly watchers = new Set<(progress: Progress) => void>();
  readonly files = new SourceFiles();
  /** Hears the warnings of each model that a statement makes. */
  onWarning?: (warning: string) => void;
  /** Hears when a job or a predictor has ended. */
  onRelease?: () => void;

  readonly #resources = new Map<number, { caller: string; resource: Resource }>();
  /** Ids start anywhere, so that a query never mistakes a new engine's resource for its own. */
  #lastResource = randomInt(2 ** 30);
  #query?: string;
  /** DuckDB's other threads call on after one has failed, and must report the same error. */
  #failure?: unknown;
  #unseen: { transaction: string; models: ModelRow[] } = { transaction: '', models: [] };

  constructor(
    readonly id: number,
    readonly language: HostLanguage,
    readonly store: ModelStore,
  ) {}

  get identity(): HostedSession {
    return { ...this.store.database, id: this.id, language: this.language };
  }

  /**
   * Keeps a resource for a query, and returns its id. A connection runs one query at a time, so a
   * new query ends whatever the last one left behind.
   */
  hold(caller: string, query: string, create: (forget: () => void) => Resource): number {
    if (query !== this.#query) this.stop();
    this.#query = query;
    this.#failure = undefined;
    const id = ++this.#lastResource;
    const resource = onBehalfOf(caller, () => create(() => this.#forget(id)));
    this.#resources.set(id, { caller, resource });
    return id;
  }

  /** Runs a step on a resource. A step that fails ends it, since its query ends too. */
  use<Kind extends Resource, Result>(id: number, step: (resource: Kind) => Result): Result {
    const held = this.#resources.get(id);
    if (!held) throw this.#failure ?? new KMeansError(this.#query ? STOPPED : ENGINE_DIED);
    try {
      return onBehalfOf(held.caller, () => step(held.resource as Kind));
    } catch (error) {
      this.#failure = error;
      this.#end(id);
      throw error;
    }
  }

  stop(): void {
    for (const id of [...this.#resources.keys()]) this.#end(id);
    this.files.stop();
  }

  close(): void {
    this.stop();
    this.files.close();
  }

  /** A transaction cannot see the rows that were saved after it began, even by its own fits. */
  remember(transaction: string, rows: readonly ModelRow[]): void {
    this.#unseen = { transaction, models: [...this.unseenIn(transaction), ...rows] };
  }

  /**
   * The models that the table does not show to a transaction, oldest first. Those of a read-only
   * database are taken once for each transaction, as the rows of a table are.
   */
  unseenIn(transaction: string): ModelRow[] {
    if (this.#unseen.transaction !== transaction) {
      this.#unseen = { transaction, models: this.store.unstored };
    }
    return this.#unseen.models;
  }

  #end(id: number): void {
    this.#resources.get(id)?.resource.end();
    this.#forget(id);
  }

  #forget(id: number): void {
    this.#resources.delete(id);
    this.onRelease?.();
  }
}
