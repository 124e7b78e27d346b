// A hash table in a list. A join would lose the order of the rows, and DuckDB searches a map key by key.
import { sql } from 'kysely';
import type { Sql } from '../builder/text.js';

/**
 * A table of one row, whose column `name` is a list of buckets. Each is a list of the `entry` of those rows
 * of a table whose `key` hashes to it.
 */
export const hashTable = (name: string, entries: Sql): Sql => sql`
  (
    WITH __km_entries AS MATERIALIZED (
      SELECT entry, (hash(key) % count(*) OVER ()::UBIGINT)::BIGINT AS bucket, row_number() OVER () - 1 AS slot
      FROM ${entries}
    )
    SELECT list(entries ORDER BY slot ASC) AS ${sql.raw(name)}
    FROM (SELECT slot FROM __km_entries)
    LEFT JOIN (SELECT bucket AS slot, list(entry) AS entries FROM __km_entries GROUP BY bucket) USING (slot)
  )`;

export const bucketOf = (table: string, key: Sql): Sql =>
  sql`${sql.raw(table)}[(hash(${key}) % len(${sql.raw(table)})::UBIGINT)::BIGINT + 1]`;
