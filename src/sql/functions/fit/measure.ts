import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import { cte, loop, withSteps } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { assigned, centersIn } from '../../steps/assign.js';
import { orderKey } from '../../steps/ordering.js';

const provisional = (previous: Sql) =>
  cte(
    '__km_provisional',
    'The centres, until their order and their sizes agree.',
    sql`SELECT centroids, origins FROM ${previous} WHERE NOT is_final`,
  );

const clusters = sql`
  SELECT j, center, tied,
    coalesce(n, 0) AS n,
    coalesce(mass, 0) AS mass,
    coalesce(cost, 0) AS cost,
    coalesce(mass, 0) > 0 OR o.empty <> 'drop' OR o.max_iter = 0 AS stays,
    row_number() OVER (ORDER BY
      ${orderKey(sql`center`)} ASC,
      if(by_size, coalesce(n, 0), 0) DESC,
      if(by_size, center, NULL) ASC,
      j ASC) AS place
  FROM ${centersIn('__km_provisional')}
  LEFT JOIN (
    FROM ${assigned('__km_points', '__km_provisional')}
    SELECT nearest AS j,
      count(*) AS n, fsum(w) AS mass, fsum(w * distance) AS cost, bool_or(n_candidates > 1) AS tied
    GROUP BY nearest
  ) USING (j), __km_options AS o, (SELECT needs_seeds AS by_size FROM __km_plan), __km_ordering`;

const inOrder = (column: string) => sql`list(${sql.raw(column)} ORDER BY place ASC) FILTER (stays)`;

/**
 * The last assignment. A tie goes to the lower cluster number, so sorting the clusters, or
 * dropping one, can move rows. They are then assigned again. The loop ends because rows only move to
 * clusters that are already ahead.
 */
const measure = loop('__km_measured', {
  comment:
    'Sizes, weights and costs, in final order. The origins are the places that the centres had before.',
  first: sql`
    SELECT centroids,
      NULL::BIGINT[] AS sizes, NULL::DOUBLE[] AS masses, NULL::DOUBLE[] AS costs,
      range(1, len(centroids) + 1) AS origins, false AS is_final
    FROM (FROM __km_lloyd ORDER BY iteration DESC LIMIT 1)`,
  next: (previous) =>
    withSteps(
      [provisional(previous)],
      sql`
      SELECT
        ${inOrder('center')},
        ${inOrder('n')},
        ${inOrder('mass')},
        ${inOrder('cost')},
        list_select((SELECT origins FROM __km_provisional), ${inOrder('j')}),
        bool_and(stays OR n = 0) AND (bool_and(place = j) OR NOT bool_or(tied))
      FROM (
        ${clusters}
      )
      HAVING count(*) > 0`,
    ),
});

export const measureStep = reading(
  ['__km_config', '__km_lloyd', '__km_options', '__km_ordering', '__km_plan', '__km_points'],
  measure,
);
