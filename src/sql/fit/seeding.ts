import { sql } from 'kysely';
import { assigned, codebook } from '../assign.js';
import { cte, loop, withSteps } from '../query.js';
import type { Sql } from '../text.js';
import { draw } from './draw.js';

/**
 * Bahmani et al., "Scalable K-Means++", 2012: one point, then about k more in each round, the
 * farther from those so far the likelier. A random start draws all k at once, by weight alone.
 */
const oversampling = loop('__km_oversampled', 'Candidates for k-means||, or a random start.', {
  first: sql`
    SELECT 0 AS turn, []::DOUBLE[][] AS centroids, true AS growing
    FROM __km_run, __km_plan, __km_options AS o
    WHERE starting IS NULL AND o.init <> 'k-means++'`,
  next: withSteps(
    [
      codebook(
        '__km_so_far',
        'The candidates so far, while more are needed.',
        sql`
          SELECT turn, centroids,
            o.init = 'random' AS by_weight,
            hash(hash(run_salt, turn)) AS salt,
            CASE
              WHEN o.init = 'random' THEN wanted - len(centroids)
              WHEN turn = 0 THEN 1
              ELSE greatest(wanted, 20)
            END AS draws
          FROM __km_oversampled, __km_run, __km_plan, __km_options AS o
          WHERE growing
            AND (len(centroids) < wanted OR (o.init <> 'random' AND turn <= o.init_steps))`,
      ),
    ],
    sql`
      SELECT turn + 1, centroids || drawn, len(drawn) > 0
      FROM __km_so_far, (
        ${draw({
          points: '__km_points',
          from: assigned('__km_points', '__km_so_far'),
          mass: sql`w * coalesce(if(b.by_weight, sign(distance), distance), 1)`,
          round: '__km_so_far',
        })}
      )`,
  ),
});

const candidates = codebook(
  '__km_candidates',
  'The candidates of k-means||.',
  sql`
    SELECT centroids
    FROM __km_oversampled, __km_options AS o
    WHERE o.init = 'k-means||'
    ORDER BY turn DESC
    LIMIT 1`,
);

const pool = cte(
  '__km_pool',
  'What k-means++ picks from: each candidate with the weight nearest to it, or else every point.',
  sql`
    SELECT row_number() OVER () AS id, *
    FROM (
      SELECT centroids[nearest] AS x, w, fingerprint
      FROM (
        ${assigned('(FROM __km_points WHERE w > 0)', '__km_candidates')}
        SELECT nearest, fsum(w) AS w, min(fingerprint) AS fingerprint
        GROUP BY nearest
      ), __km_candidates
      UNION ALL
      SELECT x, w, fingerprint
      FROM __km_points, (
        SELECT 1 FROM __km_run, __km_plan, __km_options AS o
        WHERE starting IS NULL AND o.init = 'k-means++'
      )
    )`,
);

const turn = cte(
  '__km_turn',
  'How many centres to add, and how many to try. Past k = 100, a turn adds several.',
  sql`
    SELECT *, keeps * if(turn = 0, 1, 2 + floor(ln(wanted))) AS draws
    FROM (
      SELECT turn, chosen, distances, wanted,
        hash(hash(run_salt, -1 - turn)) AS salt,
        if(turn = 0, 1, least(wanted - len(chosen), ceil(wanted / 100e0)))::BIGINT AS keeps
      FROM __km_spreading, __km_run, __km_plan
      WHERE growing AND len(chosen) < wanted
    )`,
);

const poolSoFar =
  '(SELECT x, w, fingerprint, id, distances[id] AS so_far FROM __km_pool, __km_turn)';

const trials = codebook(
  '__km_trials',
  'Points to try, the farther from the centres so far the likelier.',
  sql`
    SELECT drawn AS centroids
    FROM (
      ${draw({
        points: '__km_pool',
        from: sql`FROM ${sql.raw(poolSoFar)}`,
        mass: sql`w * coalesce(so_far, 1)`,
        round: '__km_turn',
      })}
    )`,
);

// Gains are rounded so that equal ones tie, whatever order they were summed in.
const kept = codebook(
  '__km_kept',
  'The trials that lower the cost most.',
  sql`
    SELECT list_select(centroids, ranking[:keeps]) AS centroids
    FROM __km_trials, __km_turn, (
      SELECT list(nearest ORDER BY share DESC, nearest ASC) AS ranking
      FROM (
        SELECT nearest, round(gain / max(gain) OVER (), 9) AS share
        FROM (
          ${assigned(poolSoFar, '__km_trials')}
          SELECT nearest, fsum(w * greatest(so_far - distance, 0)) AS gain
          GROUP BY nearest
        )
        WHERE nearest IS NOT NULL
      )
    )`,
);

/** Greedy k-means++: Arthur and Vassilvitskii, "k-means++: The Advantages of Careful Seeding", 2007. */
const spreading = loop('__km_spreading', "k-means++, with each point's distance to the centres.", {
  first: sql`
    SELECT 0 AS turn, []::DOUBLE[][] AS chosen, []::DOUBLE[] AS distances, true AS growing
    FROM __km_run, __km_plan, __km_options AS o
    WHERE starting IS NULL AND o.init <> 'random'`,
  next: withSteps(
    [turn, trials, kept],
    sql`
      SELECT turn + 1, list_concat(chosen, centroids), lowered, centroids IS NOT NULL
      FROM __km_turn, __km_kept, (
        ${assigned(poolSoFar, '__km_kept')}
        SELECT list(least(so_far, distance) ORDER BY id ASC) AS lowered
      )`,
  ),
});

const seeds = cte(
  '__km_seeds',
  'The centres that this run starts from.',
  sql`
    SELECT coalesce(
      starting,
      (SELECT arg_max(chosen, turn) FROM __km_spreading),
      (SELECT arg_max(centroids, turn) FROM __km_oversampled)
    ) AS seeds
    FROM __km_run, __km_plan`,
);

export const seedingSteps: Sql[] = [oversampling, candidates, pool, spreading, seeds];
