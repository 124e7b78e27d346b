// A large source is seeded on a weighted sample of its distinct points. It is a lightweight coreset
// (Bachem, Lucic and Krause, "Scalable k-Means Clustering via Lightweight Coresets", 2018), with
// distances to a few random points in place of those to the mean.
import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { cte, view } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { assigned } from '../../steps/assign.js';
import { draw, uniform } from './draw.js';

const sampling = cte(
  '__km_sampling',
  'One row if the seeds are to come from a sample, and otherwise none.',
  sql`
    SELECT greatest(20000, 200 * wanted) AS sample_size, 20 AS draws, hash(hash(o.seed, -1)) AS salt
    FROM __km_plan, __km_options AS o, (SELECT count(*) AS n FROM __km_points WHERE w > 0)
    WHERE needs_seeds AND n > sample_size`,
);

const roughCenters = cte(
  '__km_rough_centers',
  'A few points, drawn by weight. A point that is far from all of them is rare or remote.',
  sql`
    SELECT drawn AS centroids
    FROM __km_sampling, (
      ${draw({
        points: '__km_points',
        from: sql`__km_points, __km_sampling`,
        mass: sql`w`,
        round: '__km_sampling',
      })}
    )`,
);

const shares = view(
  '__km_shares',
  "Each distinct point's share of the weight and of the cost.",
  sql`
    SELECT fingerprint, w,
      w / sum(w) OVER () AS weight_share,
      coalesce(cost / nullif(sum(cost) OVER (), 0), 0) AS cost_share
    FROM (
      SELECT min(fingerprint) AS fingerprint, fsum(w) AS w, fsum(w * distance) AS cost
      FROM ${assigned('__km_points', '__km_rough_centers', { rough: true })}
      WHERE w > 0
      GROUP BY hash(x)
    )`,
);

// Shares are ranked as FLOATs so that equal ones tie, whatever order they were summed in.
const priorities = view(
  '__km_priorities',
  'The costliest points are always sampled, so that one extreme outlier cannot hide the others.',
  sql`
    SELECT fingerprint, w, sample_size,
      CASE
        WHEN row_number() OVER (ORDER BY cost_share::FLOAT DESC, fingerprint ASC) <= sample_size / 20
        THEN 'inf'::DOUBLE
        ELSE weight_share + cost_share
      END AS importance,
      importance / (${uniform(sql`fingerprint`, sql`hash(salt)`)}) AS priority
    FROM __km_shares, __km_sampling`,
);

/** Duffield, Lund and Thorup, "Priority sampling for estimation of arbitrary subset sums", 2007. */
const sampled = view(
  '__km_sampled',
  'The points of highest priority, each weighted to stand for those like it that are left out.',
  sql`
    SELECT fingerprint,
      w * greatest(1, nth_value(priority, sample_size + 1) OVER by_priority / importance) AS w
    FROM __km_priorities
    WINDOW by_priority AS (
      ORDER BY priority DESC, fingerprint ASC ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
    )
    QUALIFY row_number() OVER by_priority <= sample_size`,
);

const seedingPoints = cte(
  '__km_seeding_points',
  'The points that seeds are drawn from: the sample, or else all.',
  sql`
    SELECT DISTINCT x, s.w, fingerprint
    FROM __km_points JOIN __km_sampled AS s USING (fingerprint)
    UNION ALL
    SELECT x, w, fingerprint
    FROM __km_points, (SELECT 1 FROM __km_plan WHERE needs_seeds AND NOT EXISTS (FROM __km_sampling))`,
);

/** Ends in `__km_seeding_points`. */
export const sampleSteps: Sql[] = reading(
  ['__km_config', '__km_options', '__km_plan', '__km_points'],
  [sampling, roughCenters, shares, priorities, sampled, seedingPoints],
);
