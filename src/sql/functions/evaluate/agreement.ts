import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { ifGiven, view, withSteps } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';

const contingency = view(
  '__km_contingency',
  'How many rows of each true label fall in each cluster, and the margins of that table.',
  sql`
    SELECT group_no,
      count(*)::HUGEINT AS n,
      sum(count(*)) OVER (PARTITION BY group_no, nearest) AS in_cluster,
      sum(count(*)) OVER (PARTITION BY group_no, truth) AS in_label,
      sum(count(*)) OVER (PARTITION BY group_no) AS total
    FROM __km_batch
    WHERE truth IS NOT NULL
    GROUP BY group_no, nearest, truth`,
);

/** The first is from Hubert and Arabie, "Comparing Partitions", 1985, by counts of ordered pairs of rows. */
const agreement = sql`
    SELECT group_no,
      CASE
        WHEN by_both = by_cluster AND by_both = by_label THEN 1
        ELSE 2 * (by_both * pairs - by_cluster * by_label)
          / (pairs * (by_cluster + by_label) - 2 * by_cluster * by_label)
      END AS adjusted_rand_index,
      if(entropies = 0, 1, 2 * abs(mutual) / entropies) AS normalized_mutual_info
    FROM (
      SELECT group_no,
        sum(n * (n - 1)) AS by_both,
        sum(n * (in_cluster - 1)) AS by_cluster,
        sum(n * (in_label - 1)) AS by_label,
        sum(n * (total - 1)) AS pairs,
        fsum(n * ln(n * total / (in_cluster * in_label))) AS mutual,
        fsum(n * (ln(total / in_cluster) + ln(total / in_label))) AS entropies
      FROM __km_contingency
      GROUP BY group_no
    )`;

const none = sql`
  SELECT 0 AS group_no, NULL::DOUBLE AS adjusted_rand_index, NULL::DOUBLE AS normalized_mutual_info`;

/** Scores of the clusters in `__km_batch` against its column `truth`, if the macro has a `label`. */
export const agreementStep: Sql = reading(
  ['__km_batch'],
  view(
    '__km_agreement',
    'The adjusted Rand index, and mutual information over the mean of the two entropies.',
    sql`FROM ${ifGiven('label', withSteps([contingency], agreement), none)}`,
  ),
);
