import type { DuckDBInstance } from '@duckdb/node-api';
import { OptionError } from '../model/errors.js';
import { createHost } from '../udf/node/host.js';
import { prepareKysely } from './app-kysely.js';
import { KMeansDatabase } from './database.js';
import { type OpenInstance, type OpenOptions, openError, openInstance } from './database-file.js';
import { checkOptions } from './option-checks.js';
import { Pool } from './pool.js';
import type { AnySchema } from './row-types.js';

/** A `DuckDBInstance` of any copy of @duckdb/node-api. Each copy's class is a type of its own. */
type AnyInstance = { connect(): Promise<object> };

function borrow(instance: AnyInstance, options: OpenOptions): OpenInstance {
  if (typeof instance?.connect !== 'function') {
    throw new OptionError("open takes a path, ':memory:' or a DuckDBInstance");
  }
  const [setting] = Object.entries(options).find(([, value]) => value != null) ?? [];
  if (setting) {
    throw new OptionError(`${setting} goes with a path: set it where the DuckDBInstance is made`);
  }
  return { instance: instance as DuckDBInstance, close: () => {} };
}

/**
 * Opens a database with the hosted tier. A writable one gets any pending migrations, so that the
 * file then works in any client. `Schema` is a Kysely schema, which types the sources and options.
 *
 * @param database A path, ':memory:', or an instance, which stays the caller's to close.
 *
 * @example
 * ```ts
 * import { open } from 'duckdb-kmeans';
 *
 * const db = await open('shop.duckdb', { threads: 2 });
 * const connection = await db.connect();
 * await connection.run('CREATE TABLE customers AS SELECT random() AS spend FROM range(100)');
 * await connection.run(`CALL kmeans_fit('customers', k := 5)`);
 * await db.close();
 * ```
 */
export async function open<Schema = AnySchema>(
  database: string | AnyInstance = ':memory:',
  options: OpenOptions = {},
): Promise<KMeansDatabase<Schema>> {
  checkOptions('open', options);
  const isPath = typeof database === 'string';
  const { instance, close } = isPath
    ? await openInstance(database, options)
    : borrow(database, options);
  try {
    await prepareKysely();
    return new KMeansDatabase(new Pool(await createHost(instance)), close);
  } catch (error) {
    close();
    throw openError(isPath ? database : 'the database', error);
  }
}
