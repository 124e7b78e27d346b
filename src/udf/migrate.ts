import { KMeansError } from '../model/errors.js';
import { installStatements, installStateQuery } from '../sql/install/migrations.js';
import type { DatabaseInfo } from './model-store.js';

/** Runs SQL, and gives the first value of its last result. */
export type RunSql = (sql: string) => Promise<unknown> | unknown;

const hasTable = (name: string) => `EXISTS (
  FROM duckdb_tables()
  WHERE database_name = current_database() AND schema_name = 'main' AND table_name = '${name}'
)`;

const DATABASE_INFO = `
  SELECT to_json({
    name: database_name,
    path: path,
    readOnly: readonly,
    hasModelsTable: ${hasTable('kmeans_models')},
    isInstalled: ${hasTable('kmeans_migrations')}
  })::VARCHAR
  FROM duckdb_databases()
  WHERE database_name = current_database()`;

/** A database in memory has no path, so it is known by the microsecond at which it was set up. */
const INSTALLED_AT = 'SELECT min(applied_at)::VARCHAR FROM main.kmeans_migrations';

/** Describes the database that a connection is using. */
export async function describeDatabase(run: RunSql): Promise<DatabaseInfo> {
  const { isInstalled, ...database } = JSON.parse((await run(DATABASE_INFO)) as string);
  const identity = database.path ?? (isInstalled ? await run(INSTALLED_AT) : database.name);
  return { ...database, identity };
}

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
