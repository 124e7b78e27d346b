// The query that runs a job. Each of its operators adds to the time of a small fit, and a scalar
// subquery is several operators. So values are handed on through FROM.
import { sql } from 'kysely';
import { type Literal, lines, literal, type Sql } from '../builder/text.js';
import {
  callHost,
  callHostOnRows,
  type HostedSession,
  memoryLimit,
  queryId,
  sleep,
  threadCount,
} from './session.js';
import { describedSource, numberVotes, rowArguments, sourceTable, type Wanted } from './source.js';

/** The two options that a plan does not depend on, and the relation of one row whose columns they may use. */
export interface Late {
  readonly k: Sql;
  readonly centers: Sql;
  readonly from?: Sql;
}

/** What a fit reads and where it runs, by either strategy. */
export interface FitCall {
  readonly session: HostedSession;
  readonly threads: number;
  readonly source: string | string[];
  /** The source, or a copy of it. */
  readonly rows: string | string[];
  readonly late: Late;
}

export interface JobCall extends FitCall {
  readonly caller: 'kmeans_fit' | 'kmeans_sweep';
  readonly wanted: Wanted;
  /** The options as JSON, without `k` and `centers`, which may be subqueries. */
  readonly options: string;
  /** The rows of the models that `start_from` and `number_like` name, as lists. */
  readonly start: Sql;
  readonly like: Sql;
}

/** What a job answers when it is polled, unless it is the milliseconds to wait before the next. */
export const SCAN_AGAIN = 0;
export const DONE = -1;

const MAX_SLEEPERS = 4;
const ROWS_PER_THREAD = 8_192;
/** A wait this short is not worth a task. */
const SHORT_WAIT_MS = 3;

/** The name of a source as a model records it. */
export const sourceName = (source: Literal): string => [source].flat().join(', ');

/**
 * A DuckDB thread that waits for a task of its query spins. So that the engine has every core, each
 * thread that might gets a task of its own, which sleeps. Their filters differ to keep them apart.
 */
function sleepers({ session, threads }: Pick<JobCall, 'session' | 'threads'>): Sql {
  const sleeper = (_: unknown, n: number) => sql`
    SELECT id, ${sleep(session, sql`wait`)} AS slept
    FROM __km_polls
    WHERE wait BETWEEN 1 AND ${literal(1000 + n)}`;
  return lines(Array.from({ length: Math.min(threads, MAX_SLEEPERS) }, sleeper), ' UNION ALL');
}

/**
 * DuckDB 2.0 gives a round of a recursion a thread for each few vectors of its rows. With one
 * row, it scans on one thread while the caller's spins. So a value comes first in that many rows,
 * and the others are NULL.
 */
const padded = (value: Sql, rows: Sql) => sql`unnest(list_resize([${value}], ${rows}))`;

function begin(job: JobCall): Sql {
  return callHost(
    job.session,
    'begin',
    queryId,
    literal(job.caller),
    literal(sourceName(job.source)),
    literal(job.options),
    sql`to_json([${job.late.k}])::VARCHAR`,
    sql`${job.late.centers}::DOUBLE[][]`,
    threadCount,
    memoryLimit,
    sql`__km_columns`,
    job.start,
    job.like,
  );
}

const paddedRows = (threads: number) => literal(threads * ROWS_PER_THREAD + 1);

/**
 * Opens a query with `__km_polls`, which ends a scan and polls until the job is done, or wants another.
 * `scan` gives the job's `id`, the rows `fed` to it and the `votes`. The counts are passed on only so
 * that DuckDB finishes the feeding or the sleeping first.
 */
export function pollsStep(job: Pick<JobCall, 'session' | 'threads'>, scan: Sql): Sql {
  const { session, threads } = job;
  const wait = padded(
    sql`answer`,
    sql`if(answer > ${literal(SHORT_WAIT_MS)}, ${paddedRows(threads)}, 1)`,
  );
  const scanned = callHost(session, 'scanned', sql`id`, sql`votes`, sql`fed`);
  const poll = callHost(session, 'poll', sql`min(id)`, sql`count(slept)`);
  return sql`
    WITH RECURSIVE __km_polls(id, wait) AS (
      SELECT id, ${wait}
      FROM (
        SELECT id, ${scanned} AS answer
        FROM ${scan}
      )
      UNION ALL (
        SELECT job, ${wait}
        FROM (
          SELECT min(id) AS job, ${poll} AS answer
          FROM (
            ${sleepers(job)}
          )
          HAVING count(*) > 0
        )
      )
    )`;
}

/** Runs a job, and gives its `id` once it is done. Each round of the recursion feeds it one scan of the source. */
export function jobQuery(job: JobCall): Sql {
  const feed = callHostOnRows(job.session, 'feed', sql`__km_scan.id`, rowArguments(job.wanted));
  const rows = paddedRows(job.threads);
  const scan = sql`(FROM __km_scans WHERE id IS NOT NULL)`;
  const fed = sql`
    (
      SELECT count(sleep_ms(struct_extract(${feed}, 'pause'))) AS fed,
        ${numberVotes(job.wanted)} AS votes
      FROM ${sourceTable(job.rows)}, ${scan} AS __km_scan
    ), ${scan}`;
  return sql`
    WITH RECURSIVE __km_scans(id) AS (
      SELECT ${padded(begin(job), rows)}
      FROM ${describedSource(job.rows)}${job.late.from ? sql`, ${job.late.from}` : sql``}
      UNION ALL (
        ${pollsStep(job, fed)}
        SELECT ${padded(sql`id`, rows)} FROM __km_polls WHERE wait = ${literal(SCAN_AGAIN)}
      )
    )
    SELECT min(id) AS id FROM __km_scans`;
}
