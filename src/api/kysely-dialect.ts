// Kysely over the pool's hosted connections, so that its queries can call every kmeans function.
import { type DuckDBValue, ResultReturnType } from '@duckdb/node-api';
import {
  CompiledQuery,
  type DatabaseConnection,
  type DatabaseIntrospector,
  type Dialect,
  type Driver,
  type Kysely,
  PostgresAdapter,
  type QueryResult,
  sql,
  type TableMetadata,
} from 'kysely';
import type { CallScope } from './call-scope.js';
import type { Pool } from './pool.js';
import { nodeText, Pending, QueryCompiler } from './query-text.js';
import { readRows, streamRows } from './rows.js';

const isPending = (query: CompiledQuery) => query.parameters[0] instanceof Pending;

class ScopedConnection implements DatabaseConnection {
  constructor(readonly scope: CallScope) {
    scope.rollBackOnRelease();
  }

  #text(query: CompiledQuery): Promise<string> {
    return this.scope.run(async () =>
      isPending(query) ? nodeText(this.scope, query.query) : query.sql,
    );
  }

  async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    const text = await this.#text(query);
    // Only a query that was compiled elsewhere has parameters left.
    const bound = !isPending(query) && query.parameters.length > 0;
    const values = bound ? (query.parameters as DuckDBValue[]) : undefined;
    return this.scope.run(async () => {
      const result = await this.scope.connection.run(text, values);
      if (result.returnType !== ResultReturnType.CHANGED_ROWS) {
        return { rows: await readRows<Row>(result) };
      }
      return { rows: [], numAffectedRows: BigInt(result.rowsChanged) };
    });
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    for await (const rows of streamRows<Row>(this.scope, await this.#text(query))) yield { rows };
  }
}

function driver(pool: Pool): Driver {
  const run = async (connection: DatabaseConnection, statement: string) => {
    await connection.executeQuery(CompiledQuery.raw(statement));
  };
  return {
    init: async () => {},
    acquireConnection: async () => new ScopedConnection(await pool.acquire()),
    beginTransaction: (connection, { accessMode = '' }) => run(connection, `BEGIN ${accessMode}`),
    commitTransaction: (connection) => run(connection, 'COMMIT'),
    // A COMMIT that fails has already rolled back, and its error is the one to tell.
    rollbackTransaction: (connection) => run(connection, 'ROLLBACK').catch(() => {}),
    releaseConnection: (connection) => (connection as ScopedConnection).scope.release(),
    destroy: async () => {},
  };
}

/** One process at a time can write to a DuckDB file, so a migration needs no lock of its own. */
class Adapter extends PostgresAdapter {
  override async acquireMigrationLock(): Promise<void> {}
  override async releaseMigrationLock(): Promise<void> {}
}

function introspector(db: Kysely<unknown>): DatabaseIntrospector {
  const schemas = sql<{ name: string }>`
    SELECT schema_name AS name FROM duckdb_schemas() WHERE database_name = current_database()`;
  const tables = sql<TableMetadata>`
    SELECT
      table_name AS name,
      table_schema AS schema,
      table_type = 'VIEW' AS "isView",
      list({
        name: column_name,
        dataType: data_type,
        isNullable: is_nullable = 'YES',
        hasDefaultValue: column_default IS NOT NULL,
        isAutoIncrementing: coalesce(column_default LIKE 'nextval(%', false)
      } ORDER BY ordinal_position) AS columns
    FROM information_schema.tables
    JOIN information_schema.columns USING (table_catalog, table_schema, table_name)
    WHERE table_catalog = current_database()
    GROUP BY ALL
    ORDER BY table_schema, table_name`;
  const getTables: DatabaseIntrospector['getTables'] = async (options) => {
    const { rows } = await tables.execute(db);
    if (options?.withInternalKyselyTables) return rows;
    return rows.filter(({ name }) => !name.startsWith('kysely_migration'));
  };
  return {
    getSchemas: async () => (await schemas.execute(db)).rows,
    getTables,
    getMetadata: async (options) => ({ tables: await getTables(options) }),
  };
}

export function hostedDialect(pool: Pool): Dialect {
  return {
    createDriver: () => driver(pool),
    createQueryCompiler: () => new QueryCompiler(),
    createAdapter: () => new Adapter(),
    createIntrospector: introspector,
  };
}
