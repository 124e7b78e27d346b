import { installScript as script } from '../sql/install/migrations.js';
import { fromSqlError } from './sql-error.js';

/**
 * What can run a script: a `Database` or `Connection` of duckdb-async, which have `exec`, or a
 * connection of `@duckdb/node-api`.
 */
export type Installable =
  { exec(sql: string): Promise<unknown> } | { run(sql: string): Promise<unknown> };

/**
 * The text of `migrations/kmeans.sql`, which gives any DuckDB client the portable tier.
 *
 * @example
 * ```ts
 * import { writeFileSync } from 'node:fs';
 * import { installScript } from 'duckdb-kmeans';
 *
 * writeFileSync('kmeans.sql', installScript());
 * ```
 */
export function installScript(): string {
  return script();
}

/**
 * Installs or upgrades the portable tier in a database that is opened some other way than by
 * `open`. It is safe to run again, and keeps stored models.
 *
 * @example
 * ```ts
 * import { DuckDBConnection } from '@duckdb/node-api';
 * import { install } from 'duckdb-kmeans';
 *
 * const connection = await DuckDBConnection.create();
 * await install(connection);
 * await connection.run('CREATE TABLE points AS FROM range(10)');
 * await connection.run(`INSERT INTO kmeans_models FROM kmeans_fit('points', k := 2)`);
 * ```
 */
export async function install(db: Installable): Promise<void> {
  const run = (sql: string) => ('exec' in db ? db.exec(sql) : db.run(sql));
  try {
    await run(script());
  } catch (error) {
    throw fromSqlError(error);
  }
}
