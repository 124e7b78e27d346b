// A file in a format before DuckDB 1.3's stores the macros' lambdas as arrows, which 2.0 deprecates.
import { DuckDBInstance, quotedString } from '@duckdb/node-api';
import { installStatements } from '../sql/install/migrations.js';
import { STORAGE_VERSION } from '../sql/install/storage.js';
import type { KMeansDatabase } from './database.js';
import { openError } from './database-file.js';

export async function hasOldFormat(db: KMeansDatabase): Promise<boolean> {
  const [{ is_old }] = await db.query(`
    SELECT regexp_extract_all(tags['storage_version'], '\\d+')::INTEGER[]
      < regexp_extract_all('${STORAGE_VERSION}', '\\d+')::INTEGER[] AS is_old
    FROM duckdb_databases()
    WHERE database_name = current_database()`);
  return is_old === true;
}

/** Raises the format of a closed file, which only ATTACH can do, and stores the macros anew. */
export async function upgradeFormat(path: string): Promise<void> {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    const attach = `ATTACH ${quotedString(path)} AS file (STORAGE_VERSION '${STORAGE_VERSION}')`;
    // An install keeps a view that is there, and this one has lambdas too.
    const install = ['DROP VIEW IF EXISTS kmeans_entities', ...installStatements()];
    await connection.run([attach, 'USE file', 'BEGIN', ...install, 'COMMIT'].join(';\n'));
  } catch (error) {
    throw openError(path, error);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
