import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { cte, loop, withSteps } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { assigned } from '../../steps/assign.js';
import { draw } from './draw.js';

const soFar = (previous: Sql) =>
  cte(
    '__km_so_far',
    'The candidates so far, while more are needed.',
    sql`
      SELECT turn, centroids,
        o.init = 'random' AS by_weight,
        hash(hash(run_salt, turn)) AS salt,
        CASE WHEN by_weight THEN wanted - len(centroids) WHEN turn = 0 THEN 1 ELSE greatest(wanted, 20) END AS draws
      FROM ${previous}, __km_run, __km_plan, __km_options AS o
      WHERE growing AND (len(centroids) < wanted OR (o.init <> 'random' AND turn <= o.init_steps))`,
  );

/**
 * Bahmani et al., "Scalable K-Means++", 2012: one point, then about k more in each round, the
 * farther from those so far the likelier. A random start draws all k at once, by weight alone.
 */
const oversampling = loop('__km_oversampled', {
  comment: 'Draws candidates for k-means||, or a random start.',
  first: sql`
    SELECT 0 AS turn, []::DOUBLE[][] AS centroids, true AS growing
    FROM __km_run, __km_plan, __km_options AS o
    WHERE needs_seeds AND o.init <> 'k-means++'`,
  next: (previous) =>
    withSteps(
      [soFar(previous)],
      sql`
      SELECT turn + 1, centroids || drawn, len(drawn) > 0
      FROM __km_so_far, (
        ${draw({
          points: '__km_seeding_points',
          from: assigned('__km_seeding_points', '__km_so_far', { rough: true }),
          mass: sql`w * coalesce(if(by_weight, sign(distance), distance), 1)`,
          round: '__km_so_far',
        })}
      )`,
    ),
});

const candidates = cte(
  '__km_candidates',
  'The candidates of k-means||.',
  sql`
    SELECT centroids
    FROM __km_oversampled, __km_options AS o
    WHERE o.init = 'k-means||'
    ORDER BY turn DESC
    LIMIT 1`,
);

/** Ends in `__km_candidates`. */
export const oversamplingSteps: Sql[] = reading(
  ['__km_config', '__km_options', '__km_plan', '__km_run', '__km_seeding_points'],
  [oversampling, candidates],
);
