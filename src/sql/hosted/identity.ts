import { sql } from 'kysely';

export const transactionId = sql`txid_current()::VARCHAR`;

/** A prepared statement keeps the query id that it was bound with, but not its transaction. */
export const queryId = sql`concat(current_query_id(), '/', txid_current())`;
