// Euclidean scores of `__km_batch`, unweighted and about the clusters' means, as in scikit-learn.
import { sql } from 'kysely';
import { limits } from '../../../model/limits.js';
import { cte, view } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import type { Reader } from '../../steps/reader/reader.js';
import { sampleStep, silhouette } from '../../steps/silhouettes.js';

const scatter = ({ squares }: Reader) =>
  cte(
    '__km_scatter',
    "How far each cluster's rows lie from its mean.",
    sql`
      SELECT group_no, nearest, n, mean, inside, radius, row_number() OVER () AS at_mean
      FROM __km_means
      JOIN (
        SELECT group_no, nearest, fsum(square) AS inside, favg(sqrt(square)) AS radius
        FROM ${squares}
        GROUP BY group_no, nearest
      ) USING (group_no, nearest)`,
  );

/**
 * Davies and Bouldin, "A Cluster Separation Measure", 1979. The same pairs give the squares between
 * clusters: Σ n‖mean − overall mean‖² is the sum over ordered pairs of n n′ ‖mean − mean′‖² / 2N.
 * The means are one shared list, since a join would copy both for each pair.
 */
const separation = view(
  '__km_separation',
  'The sums of squares, and the mean over the clusters of the similarity to the most similar other one.',
  sql`
    SELECT group_no, sum(n)::BIGINT AS n_rows, count(*) AS held, fsum(inside) AS wcss,
      fsum(n * outside) / (2 * sum(n)) AS bcss, favg(similarity) AS davies_bouldin
    FROM (
      SELECT group_no, n, inside, fsum(other_n * gap * gap) AS outside,
        coalesce(max(radii / nullif(gap, 0)), 0) AS similarity
      FROM (
        SELECT group_no, a.nearest, a.n, a.inside, b.n AS other_n, a.radius + b.radius AS radii,
          list_distance(means[a.at_mean], means[b.at_mean]) AS gap
        FROM __km_scatter AS a JOIN __km_scatter AS b USING (group_no),
          (SELECT list(mean ORDER BY at_mean ASC) AS means FROM __km_scatter)
      )
      GROUP BY group_no, nearest, n, inside
    )
    GROUP BY group_no`,
);

const euclidean = view(
  '__km_silhouette',
  'The mean silhouette of the sample.',
  sql`SELECT group_no, favg(${silhouette}) AS silhouette FROM __km_distances GROUP BY group_no`,
);

const byDivergence = view(
  '__km_divergence_silhouette',
  "The silhouette of all rows by the model's divergence.",
  sql`
    SELECT group_no, fsum(w * ${silhouette}) / fsum(w) AS silhouette_divergence
    FROM __km_divergences
    GROUP BY group_no`,
);

export const geometrySteps = (reader: Reader): Sql[] => [
  ...reader.means,
  scatter(reader),
  separation,
  sampleStep(
    reader,
    sql`row_number() OVER (PARTITION BY group_no ORDER BY draw ASC) <= ${literal(limits.silhouetteRows)}`,
  ),
  ...reader.distances('__km_sample'),
  euclidean,
  ...reader.divergences,
  byDivergence,
];
