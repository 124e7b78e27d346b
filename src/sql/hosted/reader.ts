// The reader whose steps run in the engine, by the functions in src/udf/functions/reading.ts. Its SQL
// is the same on every connection, since it calls the host only through the macros of host-macros.ts.
import { sql } from 'kysely';
import type { PassName } from '../../engine/predict/group-passes.js';
import type { Summed } from '../../engine/predict/group-summary.js';
import { cte, withSteps } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import {
  distancesStep,
  divergencesStep,
  meansStep,
  momentsStep,
  type Reader,
  ranksStep,
  sourceRowsStep,
} from '../steps/reader/reader.js';
import { passThrough } from '../steps/rows.js';
import { relationOf } from '../steps/source.js';
import { host } from './host-macros.js';
import { MOMENTS } from './session.js';
import { textColumns } from './source.js';

const source = sql`source`;

/**
 * DuckDB gives up the order of rows if a plan holds a join or a grouping anywhere but inside a
 * materialized CTE. The model's rows come in any order, so each has its `group_no`. DuckDB 1.5 puts no
 * argument of a macro inside a DESCRIBE, so that reads a CTE.
 */
const opened = (caller: string, summed?: Summed) =>
  cte(
    '__km_reader',
    "The engine's reader of the source, and what it must be passed.",
    sql`
      SELECT
        ${host.open(literal(caller), literal(summed), sql`list(__km_row)`, sql`first(__km_columns)`)} AS __km_id,
        first(${textColumns(sql`__km_row`, sql`__km_columns`)}) AS __km_categorical,
        first(__km_row.divergence) AS __km_divergence,
        first(__km_columns) AS __km_columns
      FROM __km_picked AS __km_row, (
        WITH __km_described AS NOT MATERIALIZED (FROM ${relationOf(source)})
        SELECT list({'name': column_name, 'type': column_type}) AS __km_columns
        FROM (DESCRIBE FROM __km_described)
      )`,
  );

/** A field of the struct that a function of rows returns, once SQL has slept for its pause. */
const field = (name: string) =>
  sql`CASE WHEN sleep_ms(__km_result.pause) IS NULL THEN __km_result.${sql.raw(name)} END`;

/** The reader's id, as a function of `after` so that DuckDB works that out first. */
const idAfter = (after: Sql) => sql`(SELECT __km_id, ${after} AS __km_after FROM __km_reader)`;

const countOf = (step: Sql) => sql`(SELECT count(*) FROM ${step})`;

/** A table of the columns of `rows`, and the `measures` that a pass gives each once `ready` is known. */
const pass = (name: PassName, rows: Sql, ready: Sql) => sql`
  (
    SELECT *, ${field('measures')} AS measures
    FROM (
      SELECT *, ${host.measure(sql`__km_id`, literal(name), sql`__km_after`, sql`x`)} AS __km_result
      FROM ${rows}, ${ready}
    )
  )`;

/** The reader's id once the whole source is read. */
const whenRead = sql`(SELECT __km_id, n_rows AS __km_after FROM __km_reader, __km_counts)`;

const measure = (at: number) => sql`nullif(measures[${literal(at)}], 'NaN')`;
const withinAndApart = sql`${measure(1)} AS within, ${measure(2)} AS apart`;

const OF_VALUES = MOMENTS.filter((name) => name !== 'i' && name !== 'n');

const perCluster = (call: typeof host.means) =>
  sql`(SELECT unnest(${call(sql`__km_id`, sql`__km_after`)}, max_depth := 2) FROM ${whenRead})`;

export const hostedReader: Reader = {
  rows: (caller, summed) => [
    opened(caller, summed),
    sourceRowsStep(sql`
      SELECT ${passThrough}, nullif(__km_result.w, 'NaN') AS w, NULL AS gaps,
        __km_result.group_no::BIGINT AS group_no, ${field('nearest')} AS nearest,
        __km_result.distance, __km_result.x, __km_divergence AS model_divergence
      FROM ${host.label(source)}`),
  ],
  columns: sql`
    (
      SELECT list_transform(__km_columns, lambda c: c.name) AS names, list_transform(__km_columns, lambda c: c.type) AS types
      FROM __km_reader
    )`,
  ranks: (caller) => [
    opened(caller),
    cte(
      '__km_ranker',
      'The same, once it knows how to rank.',
      sql`
        SELECT ${host.rank_by(sql`__km_id`, sql`n_ranks`, sql`betas`)} AS __km_id, __km_categorical
        FROM __km_reader, __km_settings`,
    ),
    ranksStep(sql`
      SELECT * REPLACE (if(j IS NULL, NULL, place) AS place)
      FROM (
        SELECT ${passThrough}, generate_subscripts(clusters, 1) AS place, unnest(clusters) AS j,
          unnest(__km_result.distances) AS distance, unnest(__km_result.probabilities) AS probability
        FROM (SELECT *, coalesce(${field('clusters')}, [NULL]) AS clusters FROM ${host.rank(source)})
      )`),
  ],
  noUsableRows: () => host.refuse_empty(sql`(SELECT __km_id FROM __km_reader)`, sql`n_skipped`),
  moments: [
    momentsStep(sql`
      SELECT group_no, nearest, i::BIGINT AS i, n::BIGINT AS n, ${sql.raw(OF_VALUES.map((name) => `if(n > 0, ${name}, NULL) AS ${name}`).join(', '))}
      FROM (
        SELECT group_no, nearest,
          ${sql.raw(MOMENTS.map((name) => `unnest(${name}) AS ${name}`).join(', '))}
        FROM ${perCluster(host.moments)}
      )`),
  ],
  means: [meansStep(sql`FROM ${perCluster(host.means)}`)],
  squares: sql`(SELECT group_no, nearest, measures[1] AS square FROM ${pass('scatter', sql`(FROM __km_all WHERE nearest IS NOT NULL)`, whenRead)})`,
  divergences: [
    divergencesStep(sql`
      SELECT group_no, w, ${withinAndApart}
      FROM ${pass('divergences', sql`(FROM __km_batch WHERE w > 0)`, idAfter(countOf(sql`__km_scatter`)))}`),
  ],
  point: sql`${host.measure(sql`(SELECT __km_id FROM __km_reader)`, literal('point'), sql`n_rows`, sql`x`)}.measures`,
  distances: (step) => [
    distancesStep(sql`
      SELECT place, group_no, ${withinAndApart}
      FROM ${pass('distances', sql.raw(step), sql`(SELECT min(__km_id) AS __km_id, count(measures) AS __km_after FROM ${pass('sample', sql`__km_sample`, whenRead)})`)}`),
  ],
  relabelled(step) {
    const moved = sql`(SELECT ${host.move_centers(sql`__km_id`, sql`centroids`)} AS __km_id, 0::BIGINT AS __km_after FROM __km_reader, ${sql.raw(step)})`;
    return sql`
      (SELECT w, measures[1]::BIGINT AS nearest, measures[2] AS distance FROM ${pass('relabel', sql`__km_batch`, moved)})`;
  },
  freeAfter: (step) =>
    sql`(SELECT ${host.free(sql`__km_id`, countOf(sql.raw(step)))} FROM __km_reader)`,
};

/** The body for `__km_assign` in ../steps/assign.ts, by which a coreset labels its points. */
export const assignInEngine = (): Sql =>
  withSteps(
    [
      cte(
        '__km_labeller',
        "The engine's copy of the centres.",
        sql`
          SELECT *, ${host.load_centers(sql`cfg_caller`, sql`cfg_divergence`, sql`centroids`)} AS __km_id
          FROM query_table(centers_step), (SELECT cfg_caller, cfg_divergence FROM __km_config)`,
      ),
    ],
    sql`
      SELECT *, centroids[nearest] AS center
      FROM (
        SELECT *, ${field('cluster')} + 1 AS nearest, __km_result.distance
        FROM (
          SELECT *, ${host.assign(sql`__km_id`, sql`x`)} AS __km_result
          FROM query_table(points_step), __km_labeller
        )
      )`,
  );
