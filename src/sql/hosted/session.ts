// How the hosted macros call out of SQL, to the functions in src/udf/functions.
import { sql } from 'kysely';
import { modelColumns } from '../../model/model.js';
import { sweepColumns } from '../../model/sweep.js';
import { lines, literal, type Sql } from '../builder/text.js';

export type HostLanguage = 'node' | 'python';

/** A hosted connection, and the database that it saves models in. */
export interface HostedSession {
  readonly id: number;
  readonly language: HostLanguage;
  readonly name: string;
  readonly readOnly: boolean;
  readonly hasModelsTable: boolean;
}

export const MOMENTS = [
  'i',
  'n',
  'mass',
  'squared_mass',
  'low',
  'high',
  'mean',
  'squares',
] as const;

const CLUSTER = { group_no: 'BIGINT', nearest: 'INTEGER' } as const;

/** A row of a study, with these columns after the cluster's. */
const studyRows = <Columns extends Record<string, string>>(columns: Columns) =>
  [
    {
      cluster: 'INTEGER',
      name: 'VARCHAR',
      ...columns,
      group_columns: 'VARCHAR[]',
      group_values: 'VARCHAR[]',
    },
  ] as const;

/** What each host function of whole values returns. */
export const valueResults = {
  plan: 'VARCHAR',
  explain: { strategy: 'VARCHAR', reason: 'VARCHAR', sql: 'VARCHAR' },
  begin: 'INTEGER',
  scanned: 'INTEGER',
  poll: 'INTEGER',
  fitted: [modelColumns],
  swept: [sweepColumns],
  save_fitted: [modelColumns],
  save: [modelColumns],
  unseen: [modelColumns],
  load: 'INTEGER',
  load_centers: 'INTEGER',
  read: 'VARCHAR',
  open: 'INTEGER',
  rank_by: 'INTEGER',
  refuse_empty: 'BOOLEAN',
  moments: [{ ...CLUSTER, ...Object.fromEntries(MOMENTS.map((name) => [name, 'DOUBLE[]'])) }],
  means: [
    {
      ...CLUSTER,
      n: 'BIGINT',
      members: 'BIGINT',
      mass: 'DOUBLE',
      mean: 'DOUBLE[]',
      weighted_mean: 'DOUBLE[]',
    },
  ],
  move_centers: 'INTEGER',
  free: 'BOOLEAN',
  begin_study: { id: 'INTEGER', texts: 'VARCHAR[]' },
  descriptions: studyRows({
    n_rows: 'BIGINT',
    share: 'DOUBLE',
    summary: 'VARCHAR',
    rule: 'VARCHAR',
    rule_precision: 'DOUBLE',
    rule_recall: 'DOUBLE',
  }),
  stabilities: studyRows({ jaccard: 'DOUBLE', verdict: 'VARCHAR' }),
} as const;

/** What each host function of the source's rows returns. SQL sleeps for the `pause`. */
export const chunkResults = {
  feed: { pause: 'INTEGER' },
  predict: { pause: 'INTEGER', cluster: 'INTEGER', distance: 'DOUBLE' },
  label: {
    pause: 'INTEGER',
    group_no: 'INTEGER',
    nearest: 'INTEGER',
    distance: 'DOUBLE',
    w: 'DOUBLE',
    x: 'DOUBLE',
  },
  rank: {
    pause: 'INTEGER',
    clusters: 'DOUBLE[]',
    distances: 'DOUBLE[]',
    probabilities: 'DOUBLE[]',
  },
  measure: { pause: 'INTEGER', measures: 'DOUBLE[]' },
} as const;

export type ValueFunctionName = keyof typeof valueResults;
export type ChunkFunctionName = keyof typeof chunkResults;

const udfCall = (name: string, { id }: HostedSession, args: readonly Sql[]) => sql`
  ${sql.raw(`__km_${name}`)}(
    ${lines([literal(id), ...args], ',')}
  )`;

/** DuckDB wraps a Python exception in a traceback. So a failed call gives NULL, and SQL raises. */
const orError = (session: HostedSession, call: Sql) =>
  sql`coalesce(${call}, error(__km_error(${literal(session.id)})))`;

/** Calls a host function of whole values. Python has one UDF for them all, which passes JSON. */
export function callHost(session: HostedSession, name: ValueFunctionName, ...args: Sql[]): Sql {
  if (session.language === 'node') return udfCall(name, session, args);
  const json = udfCall('call', session, [
    literal(name),
    sql`json_array(${sql.join(args)})::VARCHAR`,
  ]);
  return sql`from_json_strict(${orError(session, json)}, ${literal(JSON.stringify(valueResults[name]))})`;
}

/** Calls a host function of the source's rows, for the job or the predictor `id`. */
export function callHostOnRows(session: HostedSession, name: ChunkFunctionName, id: Sql, row: Sql) {
  const call = udfCall(name, session, [id, row]);
  return session.language === 'node' ? call : orError(session, call);
}

/**
 * Waits. Python runs a signal's handler only in its main thread, which DuckDB may keep busy with
 * these waits alone until a job is done. So there, a UDF waits.
 */
export const sleep = ({ language }: HostedSession, ms: Sql): Sql =>
  language === 'node' ? sql`sleep_ms(${ms})` : sql`__km_sleep(${ms})`;

export const modelsTable = ({ name }: Pick<HostedSession, 'name'>): Sql =>
  sql.id(name, 'main', 'kmeans_models');

export const transactionId = sql`txid_current()::VARCHAR`;

/** A prepared statement keeps the query id that it was bound with, but not its transaction. */
export const queryId = sql`concat(current_query_id(), '/', txid_current())`;

export const threadCount = sql`current_setting('threads')::INTEGER`;
export const memoryLimit = sql`current_setting('memory_limit')`;
