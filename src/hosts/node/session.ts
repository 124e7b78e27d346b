import type { Progress } from '../../engine/clustering/progress.js';
import { KMeansError } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import type { HostedSession } from '../../sql/hosted/identity.js';
import type { ModelStore } from './model-store.js';

/** What a query holds while it runs: a job, or a model loaded to predict with. */
export interface Resource {
  end(): void;
}

let lastId = 0;
const sessions = new Map<number, Session>();
const resources = new Map<number, Resource>();

/** One hosted connection. Its macros carry its id, by which the UDFs find it. */
export class Session {
  readonly id = ++lastId;
  readonly watchers = new Set<(progress: Progress) => void>();
  readonly #held = new Set<number>();
  #query?: string;
  #saved: { transaction: string; models: Model[] } = { transaction: '', models: [] };

  static find(id: number): Session {
    const session = sessions.get(id);
    if (!session) throw new KMeansError('the database was closed');
    return session;
  }

  constructor(readonly store: ModelStore) {
    sessions.set(this.id, this);
  }

  /** A connection runs one query at a time, so a new one frees whatever the last left behind. */
  hold(query: string, create: (forget: () => void) => Resource): number {
    if (query !== this.#query) this.stop();
    this.#query = query;
    const id = ++lastId;
    const resource = create(() => {
      resources.delete(id);
      this.#held.delete(id);
    });
    resources.set(id, resource);
    this.#held.add(id);
    return id;
  }

  /** A transaction cannot see the rows that were saved after it began, even by its own fits. */
  remember(transaction: string, model: Model): void {
    this.#saved = { transaction, models: [...this.#savedIn(transaction), model] };
  }

  /** The models that the table does not show to a transaction, oldest first. */
  unseenIn(transaction: string): Model[] {
    return this.store.database.readOnly ? this.store.unstored : this.#savedIn(transaction);
  }

  #savedIn(transaction: string): Model[] {
    return this.#saved.transaction === transaction ? this.#saved.models : [];
  }

  get identity(): HostedSession {
    return { ...this.store.database, id: this.id };
  }

  tell(progress: Progress): void {
    for (const watcher of this.watchers) watcher(progress);
  }

  stop(): void {
    for (const id of [...this.#held]) resources.get(id)?.end();
  }

  close(): void {
    this.stop();
    sessions.delete(this.id);
  }
}

export function findResource<Kind extends Resource>(id: number): Kind {
  const resource = resources.get(id);
  if (!resource) throw new KMeansError('Interrupted: the call was stopped');
  return resource as Kind;
}
