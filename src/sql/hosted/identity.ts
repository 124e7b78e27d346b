import { sql } from 'kysely';
import type { Sql } from '../builder/text.js';

/** A hosted connection, and the database that it saves models in. */
export interface HostedSession {
  readonly id: number;
  readonly name: string;
  readonly readOnly: boolean;
  readonly hasModelsTable: boolean;
}

export const modelsTable = ({ name }: HostedSession): Sql => sql.id(name, 'main', 'kmeans_models');

export const transactionId = sql`txid_current()::VARCHAR`;

/** A prepared statement keeps the query id that it was bound with, but not its transaction. */
export const queryId = sql`concat(current_query_id(), '/', txid_current())`;
