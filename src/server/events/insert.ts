import { type DuckDBConnection, quotedString } from '@duckdb/node-api';
import type { EventRow } from './row.js';

/**
 * Gives a function that adds rows to `table`, which is shaped like kmeans_events, in one statement.
 * It numbers their `arrival`, so there can be only one at a time for a database.
 *
 * The rows travel as one JSON text. DuckDB takes that apart off the event loop, where an appender
 * would make several calls for each property on it.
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
