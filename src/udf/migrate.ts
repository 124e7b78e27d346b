import { sql } from 'kysely';
import { KMeansError } from '../model/errors.js';
import { compile } from '../sql/builder/text.js';
import { installStatements, installStateQuery } from '../sql/install/migrations.js';
import { attach, libraryFile, portableFile, type RunSql } from './macro-files.js';
import type { DatabaseInfo } from './model-store.js';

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

const inTransaction = (statements: string[]) => ['BEGIN', ...statements, 'COMMIT'].join(';\n');

/**
 * Installs with macros that are copied from the build's file. A copy cannot replace a macro. Nor is it for a
 * file, since one DuckDB may store what another has parsed in a form that the other then cannot read.
 */
async function installByCopy(run: RunSql, database: string): Promise<boolean> {
  const file = portableFile();
  if (!(await attach(run, file))) return false;
  const copy = sql`COPY FROM DATABASE ${sql.id(file.name)} TO ${sql.id(database)} (SCHEMA)`;
  try {
    await run(inTransaction(installStatements([compile(copy)])));
    return true;
  } catch {
    // A COMMIT that fails has already rolled back.
    await Promise.allSettled([(async () => run('ROLLBACK'))()]);
    return false;
  } finally {
    await run(compile(sql`DETACH DATABASE IF EXISTS ${sql.id(file.name)}`));
  }
}

/**
 * Brings a writable database up to date in one transaction. A current one is not written to. If this
 * fails, the caller closes the connection, which rolls the transaction back.
 */
async function migrate(run: RunSql): Promise<void> {
  const state = await run(installStateQuery());
  if (state === 'newer') {
    throw new KMeansError('a newer release set this database up: upgrade duckdb-kmeans');
  }
  if (state === 'current') return;
  const { name, readOnly, path } = await describeDatabase(run);
  if (readOnly || (!path && (await installByCopy(run, name)))) return;
  await run(inTransaction(installStatements()));
}

/** Readies the database that is in use for hosted connections. */
export async function setUp(run: RunSql): Promise<{ hasLibrary: boolean }> {
  await migrate(run);
  return { hasLibrary: await attach(run, libraryFile()) };
}
