// Arrow tables to and from DuckDB. `apache-arrow` is slow to load, so it is imported on first use.
import { type DuckDBConnection, type DuckDBResult, quotedIdentifier } from '@duckdb/node-api';
import type { Table } from 'apache-arrow';

/** Recognises a table from any copy or version of `apache-arrow`. */
export function isArrowTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && 'schema' in value && 'batches' in value;
}

/**
 * Makes the temporary view `name`, which reads the table in place. The function that it returns
 * drops the view and lets go of the table.
 */
export async function viewArrow(
  connection: DuckDBConnection,
  table: Table,
  name: string,
): Promise<() => Promise<void>> {
  const { withScan } = await import('./scan.js');
  const view = quotedIdentifier(name);
  const release = await withScan(connection, table, `CREATE OR REPLACE TEMP VIEW ${view} AS`);
  return async () => {
    release();
    await connection.run(`DROP VIEW IF EXISTS temp.${view}`);
  };
}

/** Copies an Arrow table into the temporary table `name`. */
export async function loadArrow(
  connection: DuckDBConnection,
  table: Table,
  name: string,
): Promise<void> {
  const { withScan } = await import('./scan.js');
  const copy = quotedIdentifier(name);
  const release = await withScan(connection, table, `CREATE OR REPLACE TEMP TABLE ${copy} AS`);
  release();
}

/** Reads the rest of a result into an Arrow table. A type that Arrow lacks becomes text. */
export async function toArrow(result: DuckDBResult): Promise<Table> {
  const { readTable } = await import('./from-duckdb.js');
  return readTable(result);
}
