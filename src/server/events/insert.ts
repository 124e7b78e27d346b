import { type DuckDBConnection, quotedString } from '@duckdb/node-api';
import type { EventRow } from './row.js';

/**
 * Returns a function that inserts rows into `table`, which has the columns of kmeans_events. The
 * function counts `arrival` itself, so a database must have only one in use at a time.
 *
 * The rows are passed as one JSON text, which DuckDB parses on a thread of its own. An appender
 * would hold the event loop for several calls per property.
 */
export async function prepareInsert(
  connection: DuckDBConnection,
  table: string,
): Promise<(rows: readonly EventRow[]) => Promise<void>> {
  const facts = await connection.runAndReadAll(`
    SELECT
      json_array(json_group_object(column_name, column_type)),
      (SELECT coalesce(max(arrival), 0) FROM kmeans_events)
    FROM (DESCRIBE kmeans_events)`);
  const structure = quotedString(String(facts.value(0, 0)));
  let arrival = Number(facts.value(1, 0));
  const insert = await connection.prepare(`
    INSERT INTO ${table} BY NAME
    SELECT unnest(from_json($1::VARCHAR, ${structure}), max_depth := 2)`);

  return async (rows) => {
    insert.bindVarchar(1, JSON.stringify(rows.map((row) => ({ ...row, arrival: ++arrival }))));
    await insert.run();
  };
}
