import { sql } from 'kysely';
import { squaredEuclidean } from '../../divergences/squared-euclidean.js';
import { PRICES_KEY } from '../../model/prices.js';
import { reading } from '../builder/inputs.js';
import { type Columns, view, withColumns, withSteps } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { literal, type Sql } from '../builder/text.js';
import { distance, gradient, norm } from './divergence.js';

/** What a point's cluster goes by. */
export interface Nearness {
  /** The divergence's name. */
  readonly divergence: Sql;
  /** A list that may be NULL, with what to add to the distance to each centre. */
  readonly prices?: Sql;
  /** Whether the lists may hold the centres of several groups, of which a point has only its `ownCenters`. */
  readonly hasGroups?: boolean;
}

/** The places of a row's own centres in the lists of all groups' centres. */
export const ownCenters: Sql = sql`range(centers_before + 1, centers_before + n_centers + 1)`;

/** What follows a distance to the centre j. */
export const plusPrice = (j: Sql, prices?: Sql): Sql =>
  prices ? sql` + coalesce(${prices}[${j}], 0)` : sql``;

/** The columns `centroids` and `prices` of a model. */
export const modelCenters = (model: Sql): Columns => ({
  centroids: sql`${model}.centers`,
  prices: sql`CAST(${model}.options[${literal(PRICES_KEY)}] AS DOUBLE[])`,
});

/**
 * For any fixed m, D(x, c) = D(m, c) − ⟨x − m, ∇φ(c)⟩ + terms in x alone. So each of the `centroids` is
 * a plane, and the nearest centre is the lowest plane at x. The `anchor` m is the first.
 */
export const toPlanes = ({ divergence, prices }: Nearness): Columns[] => [
  {
    anchor: sql`centroids[1]`,
    slopes: sql`
      list_transform(centroids, lambda c:
        ${gradient(sql`c`, divergence)})`,
  },
  {
    planes: sql`
      list_transform(list_zip(centroids, slopes), lambda c, j: {
        slope: c[2],
        height: list_inner_product(anchor, c[2]) + ${distance(sql`anchor`, sql`c[1]`, divergence)}${plusPrice(sql`j`, prices)}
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
const distanceTo = (center: Sql, isRough: Sql, divergence: Sql) => sql`
  CASE
    WHEN ${isRough} AND ${divergence} = ${literal(squaredEuclidean.name)} THEN list_distance(x, ${center}) ** 2
    ELSE ${distance(sql`x`, center, divergence)}
  END`;

/**
 * From a point `x` and the columns of `toPlanes`. Each plane within rounding error of the lowest is a
 * candidate, and the direct formula picks among them.
 */
export function toNearest(isRough: Sql, { divergence, prices, hasGroups }: Nearness): Columns[] {
  const at = (j: string) => sql.raw(hasGroups ? `centers_before + ${j}` : j);
  const scores = sql`list_transform(planes, lambda plane: plane.height - list_inner_product(x, plane.slope))`;
  const ownScores = sql`
    CASE
      WHEN n_centers = len(planes) THEN ${scores}
      ELSE list_transform(${ownCenters}, lambda j: planes[j].height - list_inner_product(x, planes[j].slope))
    END`;
  return [
    { scores: hasGroups ? ownScores : scores },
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
          THEN {distance: ${distanceTo(sql`centroids[${at('j')}]`, isRough, divergence)}${plusPrice(at('j'), prices)}, j: j::INTEGER}
        END)).j
      END`,
    },
    { center: sql`centroids[${at('nearest')}]` },
    {
      distance: sql`CASE WHEN nearest IS NOT NULL THEN ${distanceTo(sql`center`, isRough, divergence)} END`,
    },
  ];
}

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
    const nearness = { divergence: sql`cfg_divergence` };
    const planes = view(
      '__km_planes',
      'Each centre as a plane, such that the lowest plane at a point is that of its nearest centre.',
      withColumns(from, toPlanes(nearness)),
    );
    const joined = sql`query_table(${points}), __km_planes`;
    return withSteps([planes], withColumns(joined, toNearest(isRough, nearness)));
  },
});

/** A table of the columns of both steps, and each point's `nearest`, `center` and `distance`. */
export const assigned = (points: string, centers: string, { rough = false } = {}): Sql =>
  reading(
    ['__km_config', points, centers],
    assign(literal(points), literal(centers), literal(rough)),
  );

/** A row for each of the `centroids` of a step: its number `j`, and the `center`. */
export const centersIn = (step: string): Sql =>
  sql`(SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM ${sql.raw(step)})`;
