import { listValue } from '@duckdb/node-api';
import { type RawBuilder, sql } from 'kysely';
import type { KMeansDatabase } from '../../index.js';
import { messageOf } from '../../model/errors.js';
import { coalesce, serialQueue } from '../concurrency.js';
import { type EventFilter, matching } from './filter.js';
import { prepareInsert } from './insert.js';
import { type EventRow, type ReadRow, toJson } from './row.js';

export interface EventStore {
  /**
   * Stores the rows, each in place of any event that has its id and channel. It resolves once they
   * are committed. Calls that overlap share a commit.
   */
  add(rows: readonly EventRow[]): Promise<void>;
  /** The JSON of each event that matches, in `eventTime` order. */
  find(filter: EventFilter): AsyncGenerator<string, void>;
  /** Resolves to whether there was such an event. */
  remove(eventId: string, channel?: string): Promise<boolean>;
}

const asText = (column: string) =>
  sql.raw(`strftime(${column}, '%Y-%m-%dT%H:%M:%S.%fZ') AS ${column}`);

function selection(filter: EventFilter): RawBuilder<ReadRow> {
  const { limit = -1, reversed } = filter;
  const direction = reversed ? sql`DESC` : sql`ASC`;
  return sql`
    SELECT * REPLACE (${asText('event_time')}, ${asText('creation_time')})
    FROM (FROM kmeans_events WHERE ${matching(filter)}) AS found
    ORDER BY found.event_time ${direction}, arrival ${direction}
    LIMIT ${limit < 0 ? null : limit}`;
}

/** The API throws KMeansErrors, which would get a 400. A failure of the store must get a 500. */
function storeFailure(cause: unknown): never {
  throw new Error(messageOf(cause), { cause });
}

/**
 * Of the events with the ids in $1, deletes all but the last to arrive in each channel. It must not
 * join on `rowid`: DuckDB 2.0 can then write hashes of row ids over other memory.
 */
const DELETE_REPLACED = `
  DELETE FROM kmeans_events AS stored
  USING (
    SELECT channel, event_id, max(arrival) AS arrival
    FROM kmeans_events
    WHERE event_id IN (SELECT unnest($1))
    GROUP BY channel, event_id
  ) AS newest
  WHERE stored.event_id = newest.event_id
    AND stored.channel IS NOT DISTINCT FROM newest.channel
    AND stored.arrival < newest.arrival`;

export async function openEventStore(db: KMeansDatabase): Promise<EventStore> {
  const connection = await db.connect();
  const insert = await prepareInsert(connection, 'kmeans_events');
  // Writes run one at a time, because two transactions that delete the same row would conflict.
  const enqueue = serialQueue();

  async function upsert(rows: readonly EventRow[]): Promise<void> {
    const clientIds = rows.filter((row) => row.hasClientId).map((row) => row.event_id);
    if (clientIds.length === 0) return insert(rows);
    await connection.run('BEGIN');
    try {
      await insert(rows);
      await connection.run(DELETE_REPLACED, [listValue(clientIds)]);
    } catch (error) {
      await connection.run('ROLLBACK');
      throw error;
    }
    await connection.run('COMMIT');
  }

  return {
    add: coalesce((groups: (readonly EventRow[])[]) => enqueue(() => upsert(groups.flat()))),

    async *find(filter) {
      try {
        for await (const row of db.query(selection(filter)).stream()) yield toJson(row);
      } catch (error) {
        storeFailure(error);
      }
    },

    async remove(eventId, channel) {
      const deletion = db.kysely.deleteFrom('kmeans_events').where(matching({ eventId, channel }));
      const [{ numDeletedRows }] = await enqueue(() => deletion.execute()).catch(storeFailure);
      return numDeletedRows > 0;
    },
  };
}
