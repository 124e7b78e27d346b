import { sql } from 'kysely';
import { distance, gradient, norm } from './divergence.js';
import { cte, rowOf, type Stage, staged } from './query.js';
import type { Sql } from './text.js';

/**
 * A step of one row that holds the columns of `from`, among them `centroids`, and what `nearest`
 * needs to search them. If `from` has no row, a join with the step reads no points.
 *
 * For any fixed m, D(x, c) = D(m, c) − ⟨x − m, ∇φ(c)⟩ + terms in x alone. So each centre is a plane,
 * and the nearest centre is the lowest plane at x.
 */
export function codebook(name: string, comment: string, from: Sql): Sql {
  const stages: Stage[] = [
    {
      anchor: sql`centroids[1]`,
      slopes: sql`list_transform(centroids, lambda c: ${gradient(sql`c`)})`,
    },
    {
      planes: sql`
        list_transform(list_zip(centroids, slopes), lambda c: {
          slope: c[2],
          height: list_inner_product(anchor, c[2]) + ${distance(sql`anchor`, sql`c[1]`)}
        })`,
    },
  ];
  return cte(
    name,
    comment,
    sql`
      ${staged(
        sql`
          (
            ${from}
          ), ${rowOf('__km_space', 's')}`,
        stages,
      )}
      SELECT * EXCLUDE (s, anchor, slopes),
        ${norm(sql`anchor`)} AS anchor_length,
        1 + list_max(list_transform(slopes, lambda g: ${norm(sql`g`)})) AS steepest,
        list_max(list_transform(planes, lambda plane: abs(plane.height))) AS highest`,
  );
}

/**
 * Gives the point `x` its `nearest` centre in the codebook `b`, counted from 1, and its `distance`.
 * Planes within rounding error of the lowest are `rivals`, and the direct formula settles those.
 */
export const nearest: Stage[] = [
  {
    scores: sql`list_transform(b.planes, lambda plane: plane.height - list_inner_product(x, plane.slope))`,
  },
  {
    lowest: sql`list_min(scores)`,
    slack: sql`(len(x) + 64) * 4e-16 * ((${norm(sql`x`)} + b.anchor_length) * b.steepest + b.highest)`,
  },
  { rivals: sql`len(list_filter(scores, lambda score: score <= lowest + slack))` },
  {
    nearest: sql`
      CASE
        WHEN rivals = 1 THEN list_position(scores, lowest)
        WHEN rivals > 1 THEN list_min(list_transform(scores, lambda score, j: CASE
          WHEN score <= lowest + slack THEN {
            gap: ${distance(sql`x`, sql`b.centroids[j]`)},
            j: j::INTEGER
          }
        END)).j
      END`,
  },
  { center: sql`b.centroids[nearest]` },
  { distance: sql`CASE WHEN nearest IS NOT NULL THEN ${distance(sql`x`, sql`center`)} END` },
];

/** A FROM clause: each row of `points` with its nearest centre in the step `book`. */
export function assigned(points: string, book: string): Sql {
  const from = sql`${sql.raw(points)}, ${rowOf(book, 'b')}, ${rowOf('__km_space', 's')}`;
  return staged(from, nearest);
}

/** A row for each centre of the step `book`: its number `j`, and the `center`. */
export const centersIn = (book: string): Sql =>
  sql`(SELECT generate_subscripts(centroids, 1) AS j, unnest(centroids) AS center FROM ${sql.raw(book)})`;
