import type { DuckDBInstance } from '@duckdb/node-api';
import { KMeansError } from '../model/errors.js';
import { installStatements, installStateQuery } from '../sql/install/migrations.js';

const IS_READ_ONLY = `
  SELECT readonly FROM duckdb_databases() WHERE database_name = current_database()`;

/** Brings a writable database up to date in one transaction. A current one is not written to. */
export async function migrate(instance: DuckDBInstance): Promise<void> {
  const connection = await instance.connect();
  const ask = async (query: string) => (await connection.runAndReadAll(query)).value(0, 0);
  try {
    const state = await ask(installStateQuery());
    if (state === 'newer') {
      throw new KMeansError('a newer release set this database up: upgrade duckdb-kmeans');
    }
    if (state === 'current' || (await ask(IS_READ_ONLY))) return;
    await connection.run(['BEGIN', ...installStatements(), 'COMMIT'].join(';\n'));
  } finally {
    // Closing also rolls back an install that failed.
    connection.closeSync();
  }
}
