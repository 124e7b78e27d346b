import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { serialize } from 'node:v8';
import { baseline } from '../model/baseline.js';
import { KMeansError, messageOf } from '../model/errors.js';
import type { ModelRow } from '../model/model.js';
import { fromMicroseconds, toMicroseconds } from '../model/timestamp.js';
import type { SaveMode } from '../sql/hosted/save.js';

export interface DatabaseInfo {
  readonly name: string;
  /** Null in memory. */
  readonly path: string | null;
  /** Tells the database from the others of this process. */
  readonly identity: string;
  readonly readOnly: boolean;
  readonly hasModelsTable: boolean;
}

/** What the caller's transaction knows. */
export interface Snapshot {
  /** The rows of the current model of the same name, if there is one. */
  readonly current: readonly ModelRow[];
  /** When the transaction began, in milliseconds since 1970. */
  readonly began: number;
}

const REMEMBERED_NAMES = 100_000;

/**
 * The last save under each name in each database, which a call that ran beside it cannot have seen.
 * It is kept for the whole process, since a database that is opened twice has two stores.
 */
const lastSaves = new Map<string, { digest: string; fittedAt: string; savedAt: number }>();

const conflict = (name: string) =>
  new KMeansError(
    `conflict: another call saved the model '${name}' after this transaction began, so this change was not applied. Run it again, in a new transaction`,
  );

/** The models fitted on each read-only file, for as long as the process lasts. */
const unstored = new Map<string | null, ModelRow[]>();

/** Sums in plain SQL depend on the order of rows in their last digits. The kernel's do not. */
function isSameFit(a: ModelRow, b: ModelRow): boolean {
  const exact = (model: ModelRow) => {
    const { k, features, divergence, sizes, n_skipped, options, transform } = model;
    // The distances follow from the centres, but not every model has them.
    const settings = { ...options, [baseline.key]: baseline.key in options };
    return [k, features, divergence, sizes, n_skipped, settings, transform.categories];
  };
  const numbers = ({ centers, weights, costs, transform }: ModelRow) => {
    const { fill, shift, scale, pca_mean, components } = transform;
    return [...centers, weights, costs, fill, shift, scale, pca_mean, ...(components ?? [])];
  };
  if (!isDeepStrictEqual(exact(a), exact(b))) return false;
  const tolerance = a.options.strategy === 'broadcast' ? 0 : 1e-13;
  const others = numbers(b);
  return numbers(a).every((vector, v) => {
    if (vector?.length !== others[v]?.length) return false;
    const [own, other] = [vector ?? [], others[v] ?? []];
    let [largest, gap] = [0, 0];
    for (let i = 0; i < own.length; i++) {
      largest = Math.max(largest, Math.abs(own[i]));
      gap = Math.max(gap, Math.abs(own[i] - other[i]));
    }
    return gap <= tolerance * largest;
  });
}

const isSameModel = (a: readonly ModelRow[], b: readonly ModelRow[]) =>
  a.length === b.length && a.every((row, g) => isSameFit(row, b[g]));

function digestOf(rows: readonly ModelRow[]): string {
  const hash = createHash('sha256');
  for (const { centers, ...row } of rows) {
    hash.update(serialize({ ...row, fitted_at: '' }));
    const values = new Float64Array(centers[0].length);
    for (const center of centers) {
      values.set(center);
      hash.update(values);
    }
  }
  return hash.digest('hex');
}

/**
 * Saves the models of one database. A save happens inside a running query, so the host appends on a
 * connection of its own. A model is therefore committed at once, whatever the caller's transaction does.
 */
export class ModelStore {
  constructor(
    readonly database: DatabaseInfo,
    /** Stores all the rows, or none. */
    readonly append: (rows: readonly ModelRow[]) => void,
  ) {}

  get unstored(): ModelRow[] {
    return (this.database.readOnly && unstored.get(this.database.path)) || [];
  }

  /** Makes a model the current one of its name, and returns its rows with the time that they are kept by. */
  save<Row extends ModelRow>(
    rows: readonly Row[],
    { current, began }: Snapshot,
    mode: Exclude<SaveMode, 'never'>,
  ): Row[] {
    const [{ name, fitted_at }] = rows;
    const stamp = (time: string) => rows.map((row) => ({ ...row, fitted_at: time }));
    const digest = digestOf(rows);
    const key = JSON.stringify([this.database.identity, name]);
    const recent = lastSaves.get(key);
    const seen = current.at(0)?.fitted_at;
    const unseen = recent && recent.savedAt >= began && recent.fittedAt !== seen;
    // Plain SQL may have inserted a model since the last save, and the caller then sees the newest.
    const isSuperseded =
      unseen && (!seen || toMicroseconds(recent.fittedAt) > toMicroseconds(seen));
    if (mode === 'if current' && isSuperseded) throw conflict(name);
    const latest = isSuperseded ? recent.fittedAt : seen;
    const isSame = isSuperseded ? recent.digest === digest : isSameModel(rows, current);
    if (mode === 'if new' && latest && isSame) return stamp(latest);

    const earliest = latest ? toMicroseconds(latest) + 1n : 0n;
    const own = toMicroseconds(fitted_at);
    const stamped = stamp(fromMicroseconds(own > earliest ? own : earliest));
    this.#store(stamped);
    lastSaves.delete(key);
    lastSaves.set(key, { digest, fittedAt: stamped[0].fitted_at, savedAt: Date.now() });
    const [oldest] = lastSaves.keys();
    if (lastSaves.size > REMEMBERED_NAMES) lastSaves.delete(oldest);
    return stamped;
  }

  #store(rows: readonly ModelRow[]): void {
    const { path, readOnly } = this.database;
    if (readOnly) {
      unstored.set(path, [...this.unstored, ...rows]);
      return;
    }
    try {
      this.append(rows);
    } catch (error) {
      throw new KMeansError(
        `could not save the model to kmeans_models (${messageOf(error)}): pass save := false to do without`,
      );
    }
  }
}
