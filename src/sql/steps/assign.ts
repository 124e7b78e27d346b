import { sql } from 'kysely';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { type Stage, staged } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { distance, gradient, norm } from './divergence.js';

/**
 * For any fixed m, D(x, c) = D(m, c) − ⟨x − m, ∇φ(c)⟩ + terms in x alone. So each centre is a plane,
 * and the nearest centre is the lowest plane at x. The `anchor` m is the first centre.
 */
const toPlanes: Stage[] = [
  {
    anchor: sql`centroids[1]`,
    slopes: sql`
      list_transform(centroids, lambda c:
        ${gradient(sql`c`)})`,
  },
  {
    planes: sql`
      list_transform(list_zip(centroids, slopes), lambda c: {
        slope: c[2],
        height: list_inner_product(anchor, c[2]) + ${distance(sql`anchor`, sql`c[1]`)}
      })`,
  },
  {
    reach: norm(sql`anchor`),
    steepest: sql`1 + list_max(list_transform(slopes, lambda g: ${norm(sql`g`)}))`,
    highest: sql`list_max(list_transform(planes, lambda plane: abs(plane.height)))`,
  },
];

/**
 * Seeding can do without the last digit of a distance, and DuckDB's own function is much faster.
 * One-hot values make many ties, each of which takes a distance to decide.
 */
const distanceTo = (center: Sql, isRough: Sql) => sql`
  CASE
    WHEN ${isRough} AND s_divergence = ${literal(squaredEuclidean.name)} THEN list_distance(x, ${center}) ** 2
    ELSE ${distance(sql`x`, center)}
  END`;

/** Planes within rounding error of the lowest are `rivals`, and the direct formula settles those. */
const toNearest = (isRough: Sql): Stage[] => [
  {
    scores: sql`list_transform(planes, lambda plane: plane.height - list_inner_product(x, plane.slope))`,
  },
  {
    lowest: sql`list_min(scores)`,
    slack: sql`(len(x) + 64) * 4e-16 * ((${norm(sql`x`)} + reach) * steepest + highest)`,
  },
  { rivals: sql`len(list_filter(scores, lambda score: score <= lowest + slack))` },
  {
    nearest: sql`
      CASE
        WHEN rivals = 1 THEN list_position(scores, lowest)
        WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
          WHEN score <= lowest + slack
          THEN {gap: ${distanceTo(sql`centroids[j]`, isRough)}, j: j::INTEGER}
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
    const from = sql`query_table(${centers}), (SELECT s_divergence FROM __km_space)`;
    const joined = sql`
      query_table(${points}), (
        ${staged(from, toPlanes)}
      )`;
    return staged(joined, toNearest(isRough));
  },
});

/** A table of the columns of both steps, and each point's `nearest`, `center` and `distance`. */
export const assigned = (points: string, centers: string, { rough = false } = {}): Sql =>
  assign(literal(points), literal(centers), literal(rough));

/** A row for each of the `centroids` of a step: its number `j`, and the `center`. */
export const centersIn = (step: string): Sql =>
  sql`(SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM ${sql.raw(step)})`;
