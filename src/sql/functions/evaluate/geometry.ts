import { sql } from 'kysely';
import { limits } from '../../../model/limits.js';
import { reading } from '../../builder/inputs.js';
import { cte, view } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import { sampleStep, silhouetteStep } from '../../steps/silhouettes.js';

// Euclidean scores of `__km_batch`, unweighted and about the clusters' means, as in scikit-learn.

const means = cte(
  '__km_means',
  "Each cluster's plain and weighted mean, and the mean of all rows.",
  sql`
    SELECT group_no, nearest,
      min(n) AS n,
      list(mean ORDER BY i ASC) AS mean,
      list(weighted_mean ORDER BY i ASC) AS weighted_mean,
      list(overall_mean ORDER BY i ASC) AS overall_mean
    FROM (
      SELECT group_no, nearest, i,
        count(*) AS n,
        least(greatest(favg(v), min(v)), max(v)) AS mean,
        least(greatest(fsum(w * v) / nullif(fsum(w), 0), min(v)), max(v)) AS weighted_mean,
        sum(fsum(v)) OVER (PARTITION BY group_no, i) / sum(count(*)) OVER (PARTITION BY group_no, i) AS overall_mean
      FROM (SELECT group_no, nearest, w, generate_subscripts(x, 1) AS i, unnest(x) AS v FROM __km_batch)
      GROUP BY group_no, nearest, i
    )
    GROUP BY group_no, nearest`,
);

const squaredGap = (a: string, b: string) =>
  sql`list_sum(list_transform(list_zip(${sql.raw(a)}, ${sql.raw(b)}), lambda pair: (pair[1] - pair[2]) ** 2))`;

const scatter = cte(
  '__km_scatter',
  "How far each cluster's rows lie from its mean, and that from the mean of all.",
  sql`
    SELECT group_no, nearest, n, mean, inside, radius,
      n * ${squaredGap('mean', 'overall_mean')} AS outside
    FROM __km_means
    JOIN (
      SELECT group_no, nearest, fsum(square) AS inside, favg(sqrt(square)) AS radius
      FROM (
        SELECT group_no, nearest, ${squaredGap('x', 'mean')} AS square
        FROM __km_batch JOIN __km_means USING (group_no, nearest)
      )
      GROUP BY group_no, nearest
    ) USING (group_no, nearest)`,
);

/** Davies and Bouldin, "A Cluster Separation Measure", 1979. */
const daviesBouldin = view(
  '__km_davies_bouldin',
  'The mean, over the clusters, of the similarity to the most similar other one.',
  sql`
    SELECT group_no, favg(similarity) AS davies_bouldin
    FROM (
      SELECT group_no, coalesce(max((a.radius + b.radius) / nullif(list_distance(a.mean, b.mean), 0)), 0) AS similarity
      FROM __km_scatter AS a JOIN __km_scatter AS b USING (group_no)
      GROUP BY group_no, a.nearest
    )
    GROUP BY group_no`,
);

const silhouette = view(
  '__km_silhouette',
  'The mean silhouette of the sample.',
  sql`SELECT group_no, favg(silhouette) AS silhouette FROM __km_silhouettes GROUP BY group_no`,
);

export const geometrySteps: Sql[] = reading(
  ['__km_all', '__km_batch', '__km_picked'],
  [
    means,
    scatter,
    daviesBouldin,
    sampleStep(
      sql`row_number() OVER (PARTITION BY group_no ORDER BY draw ASC) <= ${literal(limits.silhouetteRows)}`,
    ),
    silhouetteStep('__km_sample'),
    silhouette,
  ],
);
