import { KMeansError } from '../model/errors.js';
import { installStatements, installStateQuery } from '../sql/install/migrations.js';
import type { DatabaseInfo } from './model-store.js';

/** Runs SQL, and gives the first value of its last result. */
export type RunSql = (sql: string) => Promise<unknown> | unknown;

const DATABASE_INFO = `
  SELECT to_json({
    name: database_name,
    path: path,
    readOnly: readonly,
    hasModelsTable: EXISTS (
      FROM duckdb_tables()
      WHERE database_name = current_database() AND schema_name = 'main' AND table_name = 'kmeans_models'
    )
  })::VARCHAR
  FROM duckdb_databases()
  WHERE database_name = current_database()`;

/** Describes the database that a connection is using. */
export const describeDatabase = async (run: RunSql): Promise<DatabaseInfo> =>
  JSON.parse((await run(DATABASE_INFO)) as string);

/**
 * Brings a writable database up to date in one transaction. A current one is not written to. If this
 * fails, the caller closes the connection, which rolls the transaction back.
 */
export async function migrate(run: RunSql): Promise<void> {
  const state = await run(installStateQuery());
  if (state === 'newer') {
    throw new KMeansError('a newer release set this database up: upgrade duckdb-kmeans');
  }
  if (state === 'current' || (await describeDatabase(run)).readOnly) return;
  await run(['BEGIN', ...installStatements(), 'COMMIT'].join(';\n'));
}
