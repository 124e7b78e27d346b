// The SQL counterpart of src/model/baseline.ts.
import { sql } from 'kysely';
import { baseline } from '../../model/baseline.js';
import { reading } from '../builder/inputs.js';
import { cte } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import { assigned } from './assign.js';

const growth = literal(baseline.growth);
const pairFormat = literal(`[%d,%.${baseline.digits}g]`);

/** Ends in `__km_baseline`, whose `distance_ranks` summarize `__km_points` under `__km_best`. */
export const baselineSteps: Sql[] = reading(
  ['__km_best', '__km_config', '__km_points'],
  [
    cte(
      '__km_final',
      'The centres of the best run.',
      sql`SELECT r.centers AS centroids FROM __km_best`,
    ),
    cte(
      '__km_baseline',
      'The distances at ranks that grow by a fixed ratio, from the farthest row to the nearest.',
      sql`
      SELECT '[' || string_agg(
        printf(${pairFormat}, place, distance * ${literal(baseline.roundingUp)}), ',' ORDER BY place ASC
      ) || ']' AS distance_ranks
      FROM (
        SELECT distance,
          row_number() OVER (ORDER BY distance DESC) - 1 AS place,
          count(*) OVER () - 1 AS last_place
        FROM ${assigned('__km_points', '__km_final')}
        WHERE w > 0
      )
      WHERE place IN (0, last_place)
        OR place = floor(${growth} ** ceil(ln(greatest(place, 1)) / ln(${growth})))`,
    ),
  ],
);

/** The summary that the model `m` holds, as pairs of a rank and a distance, or NULL. */
export const storedBaseline = (m: Sql): Sql =>
  sql`CAST(${m}.options[${literal(baseline.key)}] AS DOUBLE[][])`;

/** The 1 − `contamination` quantile of the distances that `pairs` summarize. */
export function baselineQuantile(pairs: Sql, contamination: Sql): Sql {
  return sql`
    (
      SELECT near[2] + coalesce((far[2] - near[2]) * (near[1] - wanted) / (near[1] - far[1]), 0)
      FROM (
        SELECT wanted,
          list_filter(pairs, lambda pair: pair[1] < wanted)[-1] AS far,
          list_filter(pairs, lambda pair: pair[1] >= wanted)[1] AS near
        FROM (SELECT ${pairs} AS pairs, ${pairs}[-1][1] * ${contamination} AS wanted)
      )
    )`;
}
