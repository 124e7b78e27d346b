import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { cte, loop, view, withSteps } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { assigned } from '../../steps/assign.js';
import { draw } from './draw.js';
import { oversamplingSteps } from './oversampling.js';

const pool = cte(
  '__km_pool',
  'What k-means++ picks from: each candidate with the weight nearest to it, or else every point.',
  sql`
    SELECT row_number() OVER () AS id, *
    FROM (
      SELECT centroids[nearest] AS x, w, fingerprint
      FROM (
        SELECT nearest, fsum(w) AS w, min(fingerprint) AS fingerprint
        FROM ${assigned('__km_seeding_points', '__km_candidates', { rough: true })}
        WHERE w > 0
        GROUP BY nearest
      ), __km_candidates
      UNION ALL
      SELECT x, w, fingerprint
      FROM __km_seeding_points, (
        SELECT 1 FROM __km_run, __km_plan, __km_options AS o
        WHERE needs_seeds AND o.init = 'k-means++'
      )
    )`,
);

const turn = (previous: Sql) =>
  cte(
    '__km_turn',
    'How many centres to add, and how many to try. Past k = 100, a turn adds several.',
    sql`
    SELECT *, keeps * if(turn = 0, 1, 2 + floor(ln(wanted))) AS draws
    FROM (
      SELECT turn, chosen, distances, wanted,
        hash(hash(run_salt, -1 - turn)) AS salt,
        if(turn = 0, 1, least(wanted - len(chosen), ceil(wanted / 100e0)))::BIGINT AS keeps
      FROM ${previous}, __km_run, __km_plan
      WHERE growing AND len(chosen) < wanted
    )`,
  );

const scored = view(
  '__km_scored',
  "Each point's distance to the centres so far.",
  sql`SELECT x, w, fingerprint, id, distances[id] AS so_far FROM __km_pool, __km_turn`,
);

const trials = cte(
  '__km_trials',
  'Points to try, the farther from the centres so far the likelier.',
  sql`
    SELECT drawn AS centroids
    FROM (
      ${draw({
        points: '__km_pool',
        from: sql`__km_scored`,
        mass: sql`w * coalesce(so_far, 1)`,
        round: '__km_turn',
      })}
    )`,
);

const gains = view(
  '__km_gains',
  'How much each trial would lower the cost. Rounding makes equal gains tie, in whatever order they were summed.',
  sql`
    SELECT nearest, round(gain / max(gain) OVER (), 9) AS share
    FROM (
      SELECT nearest, fsum(w * greatest(so_far - distance, 0)) AS gain
      FROM ${assigned('__km_scored', '__km_trials')}
      GROUP BY nearest
    )
    WHERE nearest IS NOT NULL`,
);

const kept = cte(
  '__km_kept',
  'The trials that lower the cost most.',
  sql`
    SELECT list_select(centroids, ranking[:keeps]) AS centroids
    FROM __km_trials, __km_turn, (SELECT list(nearest ORDER BY share DESC, nearest ASC) AS ranking FROM __km_gains)`,
);

/** Greedy k-means++: Arthur and Vassilvitskii, "k-means++: The Advantages of Careful Seeding", 2007. */
const spreading = loop('__km_spreading', {
  comment: "k-means++, which keeps each point's distance to the centres so far.",
  first: sql`
    SELECT 0 AS turn, []::DOUBLE[][] AS chosen, []::DOUBLE[] AS distances, true AS growing
    FROM __km_run, __km_plan, __km_options AS o
    WHERE needs_seeds AND o.init <> 'random'`,
  next: (previous) =>
    withSteps(
      [turn(previous), scored, trials, gains, kept],
      sql`
      SELECT turn + 1, list_concat(chosen, centroids), lowered, centroids IS NOT NULL
      FROM __km_turn, __km_kept, (
        SELECT list(least(so_far, distance) ORDER BY id ASC) AS lowered
        FROM ${assigned('__km_scored', '__km_kept')}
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
    FROM __km_run, __km_starting`,
);

export const seedingSteps: Sql[] = reading(
  ['__km_config', '__km_options', '__km_plan', '__km_run', '__km_seeding_points', '__km_starting'],
  [...oversamplingSteps, pool, spreading, seeds],
);
