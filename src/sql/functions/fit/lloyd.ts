import { sql } from 'kysely';
import { COINCIDENT, MAX_SPREAD_IN_GAPS, MIN_TOL } from '../../../model/convergence.js';
import { reading } from '../../builder/inputs.js';
import { cte, loop, view, withSteps } from '../../builder/query.js';
import { literal, type Sql } from '../../builder/text.js';
import { assigned, centersIn } from '../../steps/assign.js';
import { centerOf, norm, term } from '../../steps/divergence.js';

const current = (previous: Sql) =>
  cte(
    '__km_current',
    'The centres, until they converge or the iterations run out.',
    sql`
    SELECT iteration, centroids, labelling, range(len(centroids[1])) AS dimensions
    FROM ${previous}, __km_options AS o
    WHERE NOT converged AND iteration < o.max_iter`,
  );

const values = view(
  '__km_values',
  "Each value beside its centre's. A mark hashes a row and its cluster, so their sum shows if any row moved.",
  sql`
    SELECT cfg_divergence, w, nearest, mark, unnest(dimensions) AS i, unnest(x) AS v, unnest(center) AS c
    FROM (
      SELECT *, (hash(xor(fingerprint, nearest::UBIGINT)) >> 24)::BIGINT AS mark
      FROM ${assigned('__km_points', '__km_current')}
      WHERE w > 0
    )`,
);

const sums = view(
  '__km_sums',
  'The mean and the cost of each cluster that has any weight.',
  sql`
    SELECT nearest AS j, list(mean ORDER BY i ASC) AS mean, fsum(cost) AS cost, min(marks) AS marks
    FROM (
      SELECT nearest, i,
        fsum(w * v) / fsum(w) AS mean,
        sum(w * ${term('v', 'c', sql`cfg_divergence`)}) AS cost,
        sum(mark) AS marks
      FROM __km_values
      GROUP BY nearest, i
    )
    GROUP BY nearest`,
);

const means = cte(
  '__km_means',
  'Where each centre moves to. An empty cluster has no mean, and vacancy counts the empty ones so far.',
  sql`
    SELECT j, center, cost, marks,
      ${centerOf(sql`mean`, sql`mean_length`, sql`center`, sql`cfg_normalize`)} AS moved,
      count(*) FILTER (mean IS NULL) OVER (ORDER BY j ASC) AS vacancy
    FROM ${centersIn('__km_current')}
    LEFT JOIN (SELECT *, ${norm(sql`mean`)} AS mean_length FROM __km_sums) USING (j), __km_config`,
);

const vacancies = cte(
  '__km_vacancies',
  'The centres again, only if some must be reseeded.',
  sql`
    SELECT centroids, vacancies
    FROM __km_current, __km_options AS o, (SELECT max(vacancy) AS vacancies FROM __km_means)
    WHERE vacancies > 0 AND o.empty = 'reseed'`,
);

/** Whether a point is its centre, rounding aside. The engine's `coincide` is the same test. */
const coincides = sql`
  list_bool_and(list_transform(list_zip(x, center), lambda pair:
    abs(pair[1] - pair[2]) <= ${literal(COINCIDENT)} * abs(pair[1])))`;

const spares = cte(
  '__km_spares',
  'The distinct points that lie farthest from their centres, one for each vacancy.',
  sql`
    SELECT min_by(x, (-distance, x), vacancies) FILTER (NOT coincides) AS spares
    FROM (
      SELECT DISTINCT x, distance, vacancies,
        ${coincides} AS coincides
      FROM ${assigned('__km_points', '__km_vacancies')}
      WHERE w > 0
    )`,
);

const tol = sql`greatest(o.tol, ${literal(MIN_TOL)})`;

/** Whether a centre has moved far for the distance to another. */
const isCrowded = sql`
  list_bool_or(list_transform(n.centroids, lambda own, j: n.moves[j] > 0 AND 1 < len(list_filter(
    n.centroids,
    lambda other: ${literal(MAX_SPREAD_IN_GAPS)} * ${tol} * list_distance(own, other) < n.moves[j]))))`;

/** Lloyd, "Least squares quantization in PCM", 1982. */
const lloyd = loop('__km_lloyd', {
  comment: "Lloyd's iterations.",
  first: sql`
    SELECT
      0 AS iteration,
      seeds AS centroids,
      NULL::DOUBLE AS cost_before,
      NULL::DOUBLE AS movement,
      NULL::HUGEINT AS labelling,
      false AS converged
    FROM __km_seeds`,
  next: (previous) =>
    withSteps(
      [current(previous), values, sums, means, vacancies, spares],
      sql`
      SELECT b.iteration + 1, n.centroids, n.cost, n.movement, n.labelling,
        CASE
          WHEN NOT n.none_empty THEN false
          WHEN n.labelling IS NOT DISTINCT FROM b.labelling THEN true
          WHEN n.movement <= ${tol} * spread THEN NOT ${isCrowded}
          ELSE false
        END
      FROM __km_current AS b, __km_options AS o, __km_spread, (
        SELECT
          list(placed ORDER BY j ASC) FILTER (placed IS NOT NULL) AS centroids,
          greatest(fsum(cost), 0) AS cost,
          list(list_distance(center, placed) ORDER BY j ASC) AS moves,
          max(list_distance(center, placed)) AS movement,
          sum(marks) AS labelling,
          max(vacancy) = 0 AS none_empty
        FROM (SELECT *, coalesce(moved, spares[vacancy]) AS placed FROM __km_means, __km_spares)
      ) AS n`,
    ),
});

export const lloydStep = reading(
  ['__km_config', '__km_options', '__km_points', '__km_seeds', '__km_spread'],
  lloyd,
);
