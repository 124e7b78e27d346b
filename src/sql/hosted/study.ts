// The query of kmeans_describe and kmeans_stability, which study the model in `__km_picked` on one scan of a source.
import { sql } from 'kysely';
import { type Literal, literal, type Sql } from '../builder/text.js';
import { dateKind } from '../steps/dates.js';
import { pollsStep } from './job.js';
import {
  callHost,
  callHostOnRows,
  type HostedSession,
  memoryLimit,
  queryId,
  threadCount,
} from './session.js';
import { describedSource, rowArguments, sourceTable, textColumns } from './source.js';

const RESULTS = { kmeans_describe: 'descriptions', kmeans_stability: 'stabilities' } as const;

export type StudyCaller = keyof typeof RESULTS;

interface StudyCall {
  readonly session: HostedSession;
  readonly caller: StudyCaller;
  readonly source: Literal;
  readonly options: object;
  readonly threads: number;
}

const column = sql`COLUMNS(__km_source.*)`;

/** An infinite date has no days, but a rule still compares it. This tells which way it is infinite. */
const dateSigns = sql`
  UNPACK(CASE
    WHEN typeof(${column}) = 'TIMESTAMP WITH TIME ZONE' THEN TRY_CAST(${column} AS TIMESTAMPTZ) > TIMESTAMPTZ 'epoch'
    WHEN ${dateKind(sql`typeof(${column})`)} IN ('date', 'timestamp') THEN TRY_CAST(${column} AS TIMESTAMP) > TIMESTAMP 'epoch'
  END)`;

const keywords = sql`(SELECT list(keyword_name) FROM duckdb_keywords() WHERE keyword_category <> 'unreserved')`;

/** Numbering the rows makes DuckDB pass them in order, so the same table always gives the same sample. */
export function studyQuery({ session, caller, source, options, threads }: StudyCall): Sql {
  const describes = caller === 'kmeans_describe';
  const begin = callHost(
    session,
    'begin_study',
    queryId,
    literal(caller),
    literal(JSON.stringify(options)),
    sql`list(__km_row)`,
    sql`first(__km_columns)`,
    describes ? keywords : sql`[]::VARCHAR[]`,
    threadCount,
    memoryLimit,
  );
  const row = [
    rowArguments({ categorical: sql`__km_categorical` }),
    ...(describes ? [dateSigns] : []),
    sql`row_number() OVER ()`,
  ];
  const fed = sql`
    (
      SELECT count(sleep_ms(__km_fed.pause)) AS fed, NULL::DOUBLE[] AS votes
      FROM (
        SELECT ${callHostOnRows(session, 'feed', sql`__km_id`, sql.join(row))} AS __km_fed
        FROM ${sourceTable(source)}, __km_study
      )
    ), (SELECT __km_id AS id FROM __km_study)`;
  return sql`
    WITH __km_study AS MATERIALIZED (
      SELECT __km_begun.id AS __km_id, list_concat(__km_texts, __km_begun.texts) AS __km_categorical
      FROM (
        SELECT ${begin} AS __km_begun, first(${textColumns(sql`__km_row`, sql`__km_columns`)}) AS __km_texts
        FROM __km_picked AS __km_row, ${describedSource(source)}
      )
    )
    SELECT * EXCLUDE (group_columns, group_values), map(group_columns, group_values) AS group_key
    FROM (
      ${pollsStep({ session, threads }, fed)}
      SELECT unnest(${callHost(session, RESULTS[caller], sql`min(id)`)}, max_depth := 2) FROM __km_polls
    )`;
}
