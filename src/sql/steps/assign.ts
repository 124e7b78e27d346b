import { sql } from 'kysely';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { type Columns, view, withColumns, withSteps } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { distance, gradient, norm } from './divergence.js';

/** Adds the price of the centre j to a distance, if the row has a list of `prices`. */
export const plusPrice = (j: Sql): Sql => sql` + coalesce(prices[${j}], 0)`;
const free = () => sql``;

/**
 * For any fixed m, D(x, c) = D(m, c) − ⟨x − m, ∇φ(c)⟩ + terms in x alone. So each centre is a plane,
 * and the nearest centre is the lowest plane at x. The `anchor` m is the first centre.
 */
export const toPlanes = (price: (j: Sql) => Sql = free): Columns[] => [
  {
    anchor: sql`centroids[1]`,
    slopes: sql`
      list_transform(centroids, lambda c:
        ${gradient(sql`c`)})`,
  },
  {
    planes: sql`
      list_transform(list_zip(centroids, slopes), lambda c, j: {
        slope: c[2],
        height: list_inner_product(anchor, c[2]) + ${distance(sql`anchor`, sql`c[1]`)}${price(sql`j`)}
      })`,
  },
  {
    anchor_norm: norm(sql`anchor`),
    max_slope: sql`1 + list_max(list_transform(slopes, lambda g: ${norm(sql`g`)}))`,
    max_height: sql`list_max(list_transform(planes, lambda plane: abs(plane.height)))`,
  },
];

/**
 * A rough distance may be off in its last digit, which is enough for seeding. DuckDB's own function
 * gives it much faster. That matters most with one-hot values, whose many ties each need distances.
 */
const distanceTo = (center: Sql, isRough: Sql) => sql`
  CASE
    WHEN ${isRough} AND cfg_divergence = ${literal(squaredEuclidean.name)} THEN list_distance(x, ${center}) ** 2
    ELSE ${distance(sql`x`, center)}
  END`;

/** Each plane within rounding error of the lowest is a candidate. The direct formula picks among them. */
export const toNearest = (isRough: Sql, price: (j: Sql) => Sql = free): Columns[] => [
  {
    scores: sql`list_transform(planes, lambda plane: plane.height - list_inner_product(x, plane.slope))`,
  },
  {
    lowest: sql`list_min(scores)`,
    error_bound: sql`(len(x) + 64) * 4e-16 * ((${norm(sql`x`)} + anchor_norm) * max_slope + max_height)`,
  },
  { n_candidates: sql`len(list_filter(scores, lambda score: score <= lowest + error_bound))` },
  {
    nearest: sql`
      CASE
        WHEN n_candidates = 1 THEN list_position(scores, lowest)
        WHEN n_candidates > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
          WHEN score <= lowest + error_bound
          THEN {distance: ${distanceTo(sql`centroids[j]`, isRough)}${price(sql`j`)}, j: j::INTEGER}
        END)).j
      END`,
  },
  { center: sql`centroids[nearest]` },
  { distance: sql`CASE WHEN nearest IS NOT NULL THEN ${distanceTo(sql`center`, isRough)} END` },
];

const assign = subroutine({
  name: '__km_assign',
  comment: [
    'Gives each point x its nearest centre (counted from 1), that center, and its distance. The CTE',
    'named centers_step has one row, with the list centroids; if it has none, no point is read.',
  ].join('\n'),
  parameters: ['points_step', 'centers_step', 'is_rough'],
  returns: 'table',
  body(points, centers, isRough) {
    const from = sql`query_table(${centers}), (SELECT cfg_divergence FROM __km_config)`;
    const planes = view(
      '__km_planes',
      'Each centre as a plane, such that the lowest plane at a point is that of its nearest centre.',
      withColumns(from, toPlanes()),
    );
    const joined = sql`query_table(${points}), __km_planes`;
    return withSteps([planes], withColumns(joined, toNearest(isRough)));
  },
});

/** A table of the columns of both steps, and each point's `nearest`, `center` and `distance`. */
export const assigned = (points: string, centers: string, { rough = false } = {}): Sql =>
  assign(literal(points), literal(centers), literal(rough));

/** A row for each of the `centroids` of a step: its number `j`, and the `center`. */
export const centersIn = (step: string): Sql =>
  sql`(SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM ${sql.raw(step)})`;
