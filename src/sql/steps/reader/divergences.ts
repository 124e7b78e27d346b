import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { type Columns, cte, withColumns } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { distance, gradient, pickedDivergence } from '../divergence.js';
import { withinGroups } from '../groups.js';
import { batchRows } from './moments.js';
import { divergencesStep } from './reader.js';

// Spark's silhouette needs no pairs: the mean distance from the rows of a cluster G to x is
// D(mean of G, x) + cost(G) / weight(G).

const divergence = sql`cfg_divergence`;

const minus = (a: Sql, b: Sql) =>
  sql`list_transform(list_zip(${a}, ${b}), lambda pair: pair[1] - pair[2])`;

const clusters = cte(
  '__km_clusters',
  'The clusters that have any weight, heaviest first, with their mean cost.',
  sql`
    SELECT group_no, list({
      j: nearest, mean: weighted_mean, mass: mass, members: members, mean_cost: mean_cost
    } ORDER BY mass DESC, nearest ASC) AS clusters
    FROM __km_means
    JOIN (
      SELECT group_no, nearest, fsum(w * ${distance(sql`x`, sql`weighted_mean`, divergence)}) / fsum(w) AS mean_cost
      FROM ${batchRows} JOIN __km_means USING (group_no, nearest), __km_config
      WHERE w > 0
      GROUP BY group_no, nearest
    ) USING (group_no, nearest)
    GROUP BY group_no`,
);

/** For a fixed m, D(g, x) = D(g, m) − ⟨g − m, ∇φ(x) − ∇φ(m)⟩ + terms in x alone. */
const toPlanes: Columns[] = [
  { anchor: sql`clusters[1].mean`, numbers: sql`list_transform(clusters, lambda g: g.j)` },
  {
    anchor_slope: gradient(sql`anchor`, divergence),
    planes: sql`
      list_transform(clusters, lambda g: {
        j: g.j,
        height: g.mean_cost + ${distance(sql`g.mean`, sql`anchor`, divergence)},
        shifted: ${minus(sql`g.mean`, sql`anchor`)}
      })`,
  },
];

const toScore: Columns[] = [
  { slope: minus(gradient(sql`x`, divergence), sql`anchor_slope`) },
  {
    scores: sql`
      list_transform(planes, lambda plane:
        if(plane.j = nearest, NULL, plane.height - list_inner_product(plane.shifted, slope)))`,
  },
  {
    own: sql`clusters[list_position(numbers, nearest)]`,
    other: sql`clusters[list_position(scores, list_min(scores))]`,
  },
  {
    within: sql`
      CASE WHEN own.members > 1
      THEN (own.mean_cost + ${distance(sql`own.mean`, sql`x`, divergence)}) * own.mass / nullif(own.mass - w, 0) END`,
    apart: sql`other.mean_cost + ${distance(sql`other.mean`, sql`x`, divergence)}`,
  },
];

const planes = cte(
  '__km_cluster_planes',
  'Each cluster as a plane, such that the lowest plane at a point is that of the cluster nearest on average.',
  sql`
    ${withColumns(sql`__km_clusters, __km_config`, toPlanes)}
    WHERE len(clusters) > 1`,
);

/** `Reader.divergences` in plain SQL. */
export const divergenceSteps: Sql[] = reading(
  ['__km_batch', '__km_means', '__km_picked'],
  [
    pickedDivergence,
    clusters,
    planes,
    divergencesStep(sql`
      ${withColumns(withinGroups(batchRows, sql`__km_cluster_planes`, sql`__km_picked`), toScore)}
      SELECT group_no, w, within, apart
      WHERE w > 0`),
  ],
);
