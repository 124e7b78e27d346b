import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { warmUp } from '../../engine/client/leaders.js';
import type { Progress } from '../../engine/clustering/progress.js';
import { KMeansError } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import { sessionScript } from '../../sql/hosted/macros.js';
import { currentModelQuery } from '../../sql/hosted/save.js';
import { jobFunctions } from './functions/job-functions.js';
import { modelFunctions } from './functions/model-functions.js';
import { planFunctions } from './functions/plan-functions.js';
import { predictFunctions } from './functions/predict-functions.js';
import { createScalarFunction } from './functions/scalar-function.js';
import { type DatabaseInfo, ModelStore } from './model-store.js';
import { Session } from './session.js';
import { readModels } from './vectors/model-vector.js';

/** The hosted tier on one database. */
export interface Host {
  /** A connection with the hosted macros. */
  connect(): Promise<DuckDBConnection>;
  /** Reports on the fits and sweeps of a connection, until the returned function is called. */
  watch(connection: DuckDBConnection, onProgress: (progress: Progress) => void): () => void;
  /** Makes a model the current one of its name, and returns it as stored. */
  save(connection: DuckDBConnection, model: Model): Promise<Model>;
  /** Stops all jobs, and closes the connections made here. */
  close(): Promise<void>;
}

async function describe(connection: DuckDBConnection): Promise<DatabaseInfo> {
  const result = await connection.runAndReadAll(`
    SELECT database_name AS name, path, readonly AS "readOnly", EXISTS (
      FROM duckdb_tables()
      WHERE database_name = current_database() AND schema_name = 'main' AND table_name = 'kmeans_models'
    ) AS "hasModelsTable"
    FROM duckdb_databases()
    WHERE database_name = current_database()`);
  return result.getRowObjects()[0] as unknown as DatabaseInfo;
}

/** UDFs belong to the database, not to a connection, and keep no state of a host's. */
async function registerFunctions(connection: DuckDBConnection): Promise<void> {
  const isRegistered = await connection.prepare('SELECT __km_poll(0)').then(
    (statement) => statement.destroySync() ?? true,
    () => false,
  );
  if (isRegistered) return;
  for (const udf of [...planFunctions, ...jobFunctions, ...predictFunctions, ...modelFunctions]) {
    connection.registerScalarFunction(createScalarFunction(udf));
  }
}

/** Has a connection do something first, whenever one of its methods is called. */
function before(
  connection: DuckDBConnection,
  method: 'interrupt' | 'disconnectSync',
  act: () => void,
) {
  const original = connection[method].bind(connection);
  connection[method] = () => {
    act();
    original();
  };
}

export async function createHost(instance: DuckDBInstance): Promise<Host> {
  warmUp();
  const own = await instance.connect();
  const database = await describe(own);
  await registerFunctions(own);
  const store = new ModelStore(own, database);
  const sessions = new Map<DuckDBConnection, Session>();

  function sessionOf(connection: DuckDBConnection): Session {
    const session = sessions.get(connection);
    if (!session) throw new KMeansError('the connection is closed, or is not from this database');
    return session;
  }

  return {
    async connect() {
      const connection = await instance.connect();
      const session = new Session(store);
      sessions.set(connection, session);
      // DuckDB tells a UDF of neither, and its job should stop at once.
      before(connection, 'interrupt', () => session.stop());
      before(connection, 'disconnectSync', () => {
        session.close();
        sessions.delete(connection);
      });
      await connection.run(sessionScript(session.identity));
      return connection;
    },

    watch(connection, onProgress) {
      const { watchers } = sessionOf(connection);
      watchers.add(onProgress);
      return () => void watchers.delete(onProgress);
    },

    async save(connection, model) {
      const began = Date.now();
      const query = currentModelQuery(sessionOf(connection).identity, model.name);
      const known = [...(await readModels(await connection.run(query))), ...store.unstored];
      const current = known.findLast(({ name }) => name === model.name);
      return store.save(model, { current, began }, true);
    },

    async close() {
      for (const connection of [...sessions.keys()]) {
        connection.interrupt();
        connection.closeSync();
      }
      own.closeSync();
    },
  };
}
