import { sql } from 'kysely';
import { cte, view } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';

// Euclidean scores of `__km_batch`, unweighted and about the clusters' means, as in scikit-learn.

const means = cte(
  '__km_means',
  "Each cluster's plain and weighted mean, and the mean of all rows.",
  sql`
    SELECT nearest,
      min(n) AS n,
      list(mean ORDER BY i ASC) AS mean,
      list(weighted_mean ORDER BY i ASC) AS weighted_mean,
      list(overall_mean ORDER BY i ASC) AS overall_mean
    FROM (
      SELECT nearest, i,
        count(*) AS n,
        least(greatest(favg(v), min(v)), max(v)) AS mean,
        least(greatest(fsum(w * v) / nullif(fsum(w), 0), min(v)), max(v)) AS weighted_mean,
        sum(fsum(v)) OVER (PARTITION BY i) / sum(count(*)) OVER (PARTITION BY i) AS overall_mean
      FROM (SELECT nearest, w, generate_subscripts(x, 1) AS i, unnest(x) AS v FROM __km_batch)
      GROUP BY nearest, i
    )
    GROUP BY nearest`,
);

const squaredGap = (a: string, b: string) =>
  sql`list_sum(list_transform(list_zip(${sql.raw(a)}, ${sql.raw(b)}), lambda pair: (pair[1] - pair[2]) ** 2))`;

const scatter = cte(
  '__km_scatter',
  "How far each cluster's rows lie from its mean, and that from the mean of all.",
  sql`
    SELECT nearest, mean, inside, radius,
      n * ${squaredGap('mean', 'overall_mean')} AS outside
    FROM __km_means
    JOIN (
      SELECT nearest, fsum(square) AS inside, favg(sqrt(square)) AS radius
      FROM (
        SELECT nearest, ${squaredGap('x', 'mean')} AS square
        FROM __km_batch JOIN __km_means USING (nearest)
      )
      GROUP BY nearest
    ) USING (nearest)`,
);

/** Davies and Bouldin, "A Cluster Separation Measure", 1979. */
const daviesBouldin = view(
  '__km_davies_bouldin',
  'The mean, over the clusters, of the similarity to the most similar other one.',
  sql`
    SELECT favg(similarity) AS davies_bouldin
    FROM (
      SELECT coalesce(max((a.radius + b.radius) / nullif(list_distance(a.mean, b.mean), 0)), 0) AS similarity
      FROM __km_scatter AS a, __km_scatter AS b
      GROUP BY a.nearest
    )`,
);

const sample = cte(
  '__km_sample',
  'At most 10,000 rows, drawn by their content. Equal rows are drawn separately.',
  sql`
    SELECT row_number() OVER () AS id, x, nearest
    FROM __km_all
    SEMI JOIN (
      SELECT place
      FROM (
        SELECT place, fingerprint, row_number() OVER (PARTITION BY fingerprint) AS occurrence
        FROM (SELECT place, hash(x) AS fingerprint FROM __km_batch)
      )
      ORDER BY hash(xor(fingerprint, hash(occurrence))) ASC
      LIMIT 10000
    ) USING (place)`,
);

const pairs = view(
  '__km_pairs',
  'The total distance from each sampled row to those of each cluster.',
  sql`
    SELECT a.id, a.nearest = b.nearest AS is_own, sum(list_distance(a.x, b.x)) AS total, count(*) AS n
    FROM __km_sample AS a, __km_sample AS b
    GROUP BY a.id, a.nearest, b.nearest`,
);

/** Rousseeuw, "Silhouettes", 1987. A lone row scores 0. */
const silhouette = view(
  '__km_silhouette',
  "Compares each row's mean distance within its cluster with that to the nearest other.",
  sql`
    SELECT favg(coalesce((apart - within) / nullif(greatest(apart, within), 0), 0)) AS silhouette
    FROM (
      SELECT
        min(total / nullif(n - 1, 0)) FILTER (is_own) AS within,
        min(total / n) FILTER (NOT is_own) AS apart
      FROM __km_pairs
      GROUP BY id
    )
    WHERE apart IS NOT NULL`,
);

export const geometrySteps: Sql[] = [means, scatter, daviesBouldin, sample, pairs, silhouette];
