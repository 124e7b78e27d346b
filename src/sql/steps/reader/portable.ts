import { sql } from 'kysely';
import { isOfPlacesSql, longitudeSql } from '../../../model/transform/places.js';
import { hostedOnly } from '../../builder/messages.js';
import type { Sql } from '../../builder/text.js';
import { assigned } from '../assign.js';
import { sourceColumns } from '../columns.js';
import { withinGroups } from '../groups.js';
import { assignedRows } from '../model-points.js';
import { noUsableRows, passThrough } from '../rows.js';
import { isSparse } from '../terms.js';
import { divergenceSteps } from './divergences.js';
import { batchRows, momentsOf } from './moments.js';
import { ranksOf } from './ranks.js';
import {
  distancesStep,
  meansStep,
  momentsStep,
  type Reader,
  ranksStep,
  sourceRowsStep,
} from './reader.js';
import { withZeros } from './term-moments.js';

const source = sql`source`;

/** The same meridian, within half a turn of another. */
export const beside = (longitude: Sql, other: Sql): Sql =>
  sql`${longitude} - 360 * round((${longitude} - ${other}) / 360)`;

/**
 * A place's longitude is taken on the side of the date line where its centre is. A sparse row is the places
 * of its terms, and then their counts.
 */
const unwrapped = sql`
  CASE
    WHEN ${sql.raw(isOfPlacesSql('model_divergence'))} AND raw IS NOT NULL
    THEN [raw[1], ${beside(sql`raw[2]`, sql.raw(longitudeSql('center')))}]
    WHEN term_places IS NOT NULL THEN term_places::DOUBLE[] || term_counts
    ELSE raw
  END`;

const values = sql`
  (SELECT group_no, nearest, w, generate_subscripts(x, 1) AS i, unnest(x) AS v FROM ${batchRows})`;

const isDense = (caller: string) =>
  sql`(SELECT if(bool_or(${isSparse(sql`m`)}), ${hostedOnly(caller, 'a model of text or sparse rows')}, true) FROM __km_picked AS m)`;

const entries = sql`
  (
    SELECT group_no, nearest, w,
      unnest(if(is_sparse, x[:len(x) // 2]::BIGINT[], range(1, len(x) + 1))) AS i,
      unnest(if(is_sparse, x[len(x) // 2 + 1:], x)) AS v
    FROM ${batchRows}, (SELECT bool_or(${isSparse(sql`m`)}) AS is_sparse FROM __km_picked AS m)
    WHERE w > 0
  )`;

const means = sql`
  SELECT group_no, nearest, min(n) AS n, min(members) AS members, min(mass) AS mass,
    list(mean ORDER BY i ASC) AS mean,
    list(weighted_mean ORDER BY i ASC) FILTER (members > 0) AS weighted_mean
  FROM (
    SELECT group_no, nearest, i, count(*) AS n, count(nullif(w, 0)) AS members, fsum(w) AS mass,
      least(greatest(favg(v), min(v)), max(v)) AS mean,
      least(greatest(fsum(w * v) / nullif(fsum(w), 0), min(v)), max(v)) AS weighted_mean
    FROM ${values}
    GROUP BY group_no, nearest, i
  )
  GROUP BY group_no, nearest`;

const others = sql`(SELECT group_no, place AS other_place, nearest AS other_nearest, x AS other_x FROM __km_sample)`;

const distances = (step: string) => sql`
  SELECT place, group_no, min(mean) FILTER (is_own) AS within, min(mean) FILTER (NOT is_own) AS apart
  FROM (
    SELECT place, group_no, nearest = other_nearest AS is_own,
      sum(list_distance(x, other_x)) / nullif(count(nullif(other_place, place)), 0) AS mean
    FROM ${withinGroups(sql.raw(step), others, sql`__km_picked`)}
    GROUP BY place, group_no, nearest, other_nearest
  )
  GROUP BY place, group_no`;

export const portableReader: Reader = {
  rows: (caller, summed) => [
    sourceRowsStep(sql`
      SELECT ${passThrough}, w, gaps, group_no, nearest, distance, model_divergence,
        ${summed === 'values' ? unwrapped : sql`x`} AS x
      FROM ${assignedRows(caller, source)}
      WHERE ${summed === 'points' ? isDense(caller) : sql`true`}`),
  ],
  columns: sourceColumns(source),
  ranks: (caller) => [ranksStep(ranksOf(assignedRows(caller, source)))],
  noUsableRows: (caller) => noUsableRows(caller, '__km_all'),
  moments: [momentsStep(withZeros(momentsOf(entries, sql`group_no, nearest, i`)))],
  means: [meansStep(means)],
  squares: sql`
    (
      SELECT group_no, nearest, list_sum(list_transform(list_zip(x, mean), lambda pair: (pair[1] - pair[2]) ** 2)) AS square
      FROM ${batchRows} JOIN __km_means USING (group_no, nearest)
    )`,
  divergences: divergenceSteps,
  point: sql`x`,
  distances: (step) => [distancesStep(distances(step))],
  relabelled: (step) => sql`
    (
      WITH __km_batch_points AS NOT MATERIALIZED (SELECT x, w FROM ${batchRows})
      FROM ${assigned('__km_batch_points', step)}
    )`,
  freeAfter: () => sql`true`,
};
