// Every operator here adds to the time of a small fit, and a scalar subquery is several. So values
// are handed on through FROM.
import { sql } from 'kysely';
import { type Literal, lines, literal, type Sql } from '../builder/text.js';
import { queryId } from './identity.js';
import { describedSource, rowArguments, sourceTable, type Wanted } from './source.js';

export interface Pump {
  readonly session: number;
  readonly caller: 'kmeans_fit' | 'kmeans_sweep';
  readonly source: Literal;
  readonly wanted: Wanted;
  /** The options as JSON, and apart from them the two that can be large. */
  readonly options: Sql;
  readonly centers: Sql;
  /** A relation of one row, whose columns those may use. */
  readonly from?: Sql;
  readonly start?: Sql;
  readonly threads: number;
}

/** What a job answers when it is polled, unless it is the milliseconds to wait before the next. */
export const SCAN_AGAIN = 0;
export const DONE = -1;

const MAX_NAPPERS = 4;

/** The name of a source as a model records it. */
export const sourceName = (source: Literal): string => [source].flat().join(', ');

/**
 * A DuckDB thread that waits for a task of its query spins. So that the kernel has every core, each
 * thread that might gets a task of its own, which sleeps.
 */
function naps(threads: number): Sql {
  const nap = (n: number) => sql`
    SELECT id, sleep_ms(nap) AS slept FROM __km_polls WHERE nap BETWEEN 1 AND ${literal(1000 + n)}`;
  return lines(
    Array.from({ length: Math.min(threads, MAX_NAPPERS) }, (_, n) => nap(n)),
    ' UNION ALL',
  );
}

/**
 * Drives a job, and gives its `id` once it is done. Each round of the outer recursion feeds it one
 * scan of the source; the inner one waits until it is done, or wants another.
 */
export function pump(job: Pump): Sql {
  const optional = (part?: Sql) => (part ? sql`, ${part}` : sql``);
  return sql`
    WITH RECURSIVE __km_scans(id) AS (
      SELECT __km_begin(
        ${literal(job.session)}, ${queryId}, ${literal(job.caller)},
        ${literal(sourceName(job.source))},
        ${job.options},
        ${job.centers}::DOUBLE[][],
        current_setting('threads')::INTEGER, current_setting('memory_limit'),
        __km_columns${optional(job.start)}
      )
      FROM ${describedSource(job.source)}${optional(job.from)}
      UNION ALL (
        WITH RECURSIVE __km_polls(id, nap) AS (
          SELECT id, __km_scanned(id, fed)
          FROM (
            SELECT count(sleep_ms(__km_feed(
              __km_scan.id,
              ${rowArguments(job.wanted)}
            ))) AS fed
            FROM ${sourceTable(job.source)}, __km_scans AS __km_scan
          ), __km_scans
          UNION ALL (
            SELECT min(id), __km_poll(min(id), count(slept))
            FROM (
              ${naps(job.threads)}
            )
            HAVING count(*) > 0
          )
        )
        SELECT id FROM __km_polls WHERE nap = ${literal(SCAN_AGAIN)}
      )
    )
    SELECT min(id) AS id FROM __km_scans`;
}
