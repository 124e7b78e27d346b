import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { warmUp } from '../../engine/client/idle-leaders.js';
import type { Progress } from '../../engine/clustering/progress.js';
import { KMeansError } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import { newestModel } from '../../model/model-rows.js';
import { currentModelQuery } from '../../sql/hosted/save.js';
import { sessionScript } from '../../sql/hosted/script.js';
import { describeDatabase, setUp } from '../migrate.js';
import { ModelStore } from '../model-store.js';
import { Session } from '../session.js';
import { closeWhenIdle } from './closing.js';
import { registerFunctions, sessions } from './scalar-functions.js';
import { appendModel, readModels } from './vectors/model-vector.js';

/** The hosted tier on one database. */
export interface Host {
  /** A connection with the hosted macros. */
  connect(): Promise<DuckDBConnection>;
  /** Listens to the fits and sweeps of a connection, until the returned function is called. */
  watch(connection: DuckDBConnection, onProgress: (progress: Progress) => void): () => void;
  /** Makes a model the current one of its name, and returns it as stored. */
  save(connection: DuckDBConnection, rows: readonly Model[]): Promise<Model[]>;
  /** Stops all jobs, and closes the connections made here. */
  close(): Promise<void>;
}

let lastSession = 0;

/** Installs any pending migrations in the database, and registers the UDFs. */
export async function createHost(instance: DuckDBInstance): Promise<Host> {
  warmUp();
  const own = await instance.connect();
  const run = async (sql: string) => (await own.runAndReadAll(sql)).getRows()[0]?.[0];
  const { hasLibrary } = await setUp(run).catch((error) => {
    own.closeSync();
    throw error;
  });
  const database = await describeDatabase(run);
  await registerFunctions(own);
  const models = { database: database.name, table: 'kmeans_models' };
  const store = new ModelStore(database, (rows) => appendModel(own, models, rows));
  const connections = new Map<DuckDBConnection, Session>();
  const unclosed = new Set<Promise<void>>();

  function sessionOf(connection: DuckDBConnection): Session {
    const session = connections.get(connection);
    if (!session) throw new KMeansError('the connection is closed, or is not from this database');
    return session;
  }

  return {
    async connect() {
      const connection = await instance.connect();
      const session = new Session(++lastSession, 'node', store);
      sessions.set(session.id, session);
      connections.set(connection, session);
      // DuckDB tells a UDF of neither an interrupt nor a close, and its job should stop at once.
      const interrupt = connection.interrupt.bind(connection);
      connection.interrupt = () => {
        session.stop();
        interrupt();
      };
      const closed = closeWhenIdle(connection, () => {
        session.close();
        sessions.delete(session.id);
        connections.delete(connection);
      }).then(() => void unclosed.delete(closed));
      unclosed.add(closed);
      await connection.run(sessionScript(session.identity, hasLibrary));
      return connection;
    },

    watch(connection, onProgress) {
      const { watchers } = sessionOf(connection);
      watchers.add(onProgress);
      return () => void watchers.delete(onProgress);
    },

    async save(connection, rows) {
      const began = Date.now();
      const query = currentModelQuery(sessionOf(connection).identity, rows[0].name);
      const known = [...(await readModels(await connection.run(query))), ...store.unstored];
      const current = newestModel(known.filter(({ name }) => name === rows[0].name));
      return store.save(rows, { current, began }, 'if new');
    },

    async close() {
      for (const connection of [...connections.keys()]) connection.closeSync();
      await Promise.all(unclosed);
      own.closeSync();
    },
  };
}
