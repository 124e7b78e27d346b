import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { type Columns, cte, rowOf, withColumns } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { modelDimensions } from '../../steps/columns.js';
import { centerOf, norm } from '../../steps/divergence.js';
import { givenNames } from '../../steps/names.js';
import { orderKey, parseOrdering } from '../../steps/ordering.js';
import { modelFields } from '../../steps/transform.js';

/** Unlike a + share × (b − a), this cannot round a tiny positive value to 0. */
const blend = (a: Sql, b: Sql, share: Sql) => sql`
  list_transform(list_zip(${a}, ${b}), lambda pair: (1 - ${share}) * pair[1] + ${share} * pair[2])`;

const discount = sql`
  coalesce(0.5e0 ** (1 / o.half_life), o.decay) ** if(o.time_unit = 'points', n.n_rows, 1)`;

const clusters = sql`
  (
    SELECT
      generate_subscripts(m.centers, 1) AS j,
      unnest(m.centers) AS center,
      unnest(m.weights) * ${discount} AS old_mass
    FROM __km_picked AS m, __km_options AS o, __km_counts AS n
  )
  LEFT JOIN (SELECT nearest AS j, weighted_mean AS mean, mass AS new_mass FROM __km_means) USING (j), __km_config`;

const toBlended: Columns[] = [
  { mass: sql`old_mass + coalesce(new_mass, 0)` },
  {
    blended: sql`if(mean IS NULL, center, ${blend(sql`center`, sql`mean`, sql`(new_mass / mass)`)})`,
  },
  { blended_length: norm(sql`blended`) },
];

const blended = cte(
  '__km_blended',
  'Each centre moves to the mean of its decayed past and its new rows.',
  sql`
    ${withColumns(clusters, toBlended)}
    SELECT
      list(${centerOf(sql`blended`, sql`blended_length`, sql`center`, sql`cfg_normalize`)} ORDER BY j ASC) AS moved,
      list(mass ORDER BY j ASC) AS totals`,
);

/**
 * The dying centre goes to just beside the heaviest, on the side that it came from, and the next
 * batch pulls the two apart. A point between two centres lies in any divergence's domain.
 */
const toSplit: Columns[] = [
  {
    heaviest: sql`list_position(totals, list_max(totals))`,
    dying: sql`list_position(totals, list_min(totals))`,
    splits: sql`list_min(totals) < 1e-8 * list_max(totals)`,
  },
  { heavy: sql`moved[heaviest]`, light: sql`moved[dying]` },
  {
    nudge: sql`least(0.5e0, greatest(1e-10, 1e-13 * ${norm(sql`heavy`)} / list_distance(heavy, light)))`,
  },
  {
    beside: blend(sql`heavy`, sql`light`, sql`nudge`),
    half: sql`(totals[heaviest] + totals[dying]) / 2`,
  },
  { beside_length: norm(sql`beside`) },
  { split_center: centerOf(sql`beside`, sql`beside_length`, sql`heavy`, sql`cfg_normalize`) },
];

const split = cte(
  '__km_split',
  'If the lightest cluster has all but died, the heaviest splits to replace it.',
  sql`
    ${withColumns(sql`__km_blended, __km_config`, toSplit)}
    SELECT
      list_transform(moved, lambda c, j: if(splits AND j = dying, split_center, c)) AS centroids,
      list_transform(totals, lambda total, j: if(splits AND j IN (dying, heaviest), half, total)) AS masses,
      if(splits, dying, 0) AS replaced`,
);

const toOrigins: Columns[] = [
  ...parseOrdering('kmeans_update', sql`m.options['order_by']`, modelDimensions(sql`m`)),
  {
    origins: sql`
      list_grade_up(list_transform(centroids, lambda c, j: (
        ${orderKey(sql`c`, modelFields(sql`m`, sql`m.features`))}, j)))`,
  },
];

const updated = cte(
  '__km_updated',
  'The clusters keep their numbers, unless order_by gives them others. Those that they had are their origins.\n-- They keep their names too, except one that was replaced.',
  sql`
    ${withColumns(sql`__km_split, __km_config, ${rowOf('__km_picked', 'm')}`, toOrigins)}
    SELECT list_select(centroids, origins) AS centroids, list_select(masses, origins) AS masses, origins,
      list_transform(origins, lambda j: if(j = replaced, NULL, ${givenNames(sql`m`)}[j])) AS cluster_names`,
);

/** Spark's streaming k-means, for any divergence. Ends in `__km_updated`: `centroids`, `masses`, `origins` and `cluster_names`. */
export const streamingSteps: Sql[] = reading(
  ['__km_config', '__km_counts', '__km_means', '__km_options', '__km_picked'],
  [blended, split, updated],
);
