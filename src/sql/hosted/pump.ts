import { sql } from 'kysely';
import { type Literal, lines, literal, type Sql } from '../text.js';
import { queryId } from './identity.js';
import { rowArguments, sourceColumns, sourceTable, type Wanted } from './source.js';

export interface Pump {
  readonly session: number;
  readonly caller: 'kmeans_fit' | 'kmeans_sweep';
  readonly source: Literal;
  readonly wanted: Wanted;
  /** The options as JSON, and apart from them the two that can be large. */
  readonly options: Sql;
  readonly centers: Sql;
  readonly start: Sql;
  readonly threads: number;
}

const MAX_NAP_MS = 100;
const MAX_NAPPERS = 4;

/**
 * A DuckDB thread that waits for a task of its query spins. So that the kernel has every core, each
 * thread that might gets a task of its own, which sleeps. Naps grow as the wait goes on.
 */
function naps(threads: number): Sql {
  const nap = (n: number) => sql`
    (SELECT count(sleep_ms(least(1.08e0 ** polls, ${literal(MAX_NAP_MS)})::INTEGER)) FROM __km_polls WHERE polls > ${literal(-n - 1)})`;
  return lines(
    Array.from({ length: Math.min(threads, MAX_NAPPERS) }, (_, n) => nap(n)),
    ',',
  );
}

/**
 * Drives a job, and gives its outcome as the one value `outcome`. Each round of the outer recursion
 * feeds it one scan of the source; the inner one waits until it is done, or wants another.
 */
export function pump(job: Pump): Sql {
  const collect = sql.raw(job.caller === 'kmeans_fit' ? '__km_fitted' : '__km_swept');
  return sql`
    WITH RECURSIVE __km_job AS MATERIALIZED (
      SELECT __km_begin(
        ${literal(job.session)}, ${queryId}, ${literal(job.caller)},
        ${literal([job.source].flat().join(', '))},
        ${job.options},
        ${job.centers}::DOUBLE[][],
        ${job.start},
        current_setting('threads')::INTEGER, current_setting('memory_limit'),
        ${sourceColumns(job.source)}
      ) AS id
    ),
    __km_scans(id) AS (
      FROM __km_job
      UNION ALL (
        WITH RECURSIVE __km_polls(id, state, polls) AS (
          SELECT id, __km_scanned(id, (
            SELECT count(sleep_ms(__km_feed(
              __km_scan.id,
              ${rowArguments(job.wanted)}
            )))
            FROM ${sourceTable(job.source)}, __km_scans AS __km_scan
          )), 0
          FROM __km_scans
          UNION ALL
          SELECT id, __km_poll(
            id,
            ${naps(job.threads)}
          ), polls + 1
          FROM __km_polls
          WHERE state = 'wait'
        )
        SELECT id FROM __km_polls WHERE state = 'scan'
      )
    )
    SELECT ${collect}(id, (SELECT count(*) FROM __km_scans)) AS outcome
    FROM __km_job`;
}
