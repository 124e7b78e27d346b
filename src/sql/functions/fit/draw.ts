import { sql } from 'kysely';
import type { Sql } from '../../builder/text.js';

/** A number between 0 and 1 that depends only on two hashes. */
export const uniform = (fingerprint: Sql, salt: Sql): Sql =>
  sql`((hash(xor(${fingerprint}, ${salt})) >> 12) + 0.5e0) / 2 ** 52`;

interface Draw {
  /** The step whose rows (`x`, `fingerprint`) are drawn. */
  readonly points: string;
  /** Those rows again, with what `mass` needs. */
  readonly from: Sql;
  readonly mass: Sql;
  /** A step of one row with `draws`, the number to draw, and a `salt`. */
  readonly round: string;
}

/**
 * A query for `drawn`: a list of distinct points, each drawn in proportion to its mass. Those with
 * the least exponential keys are drawn (Efraimidis and Spirakis, "Weighted random sampling with a
 * reservoir", 2006). Equal rows count as one, with the sum of their masses.
 */
export function draw({ points, from, mass, round }: Draw): Sql {
  return sql`
    WITH __km_distinct AS NOT MATERIALIZED (
      SELECT fingerprint, fsum(${mass}) AS mass
      FROM ${from}
      GROUP BY fingerprint
    ),
    __km_winners AS NOT MATERIALIZED (
      SELECT min_by(fingerprint, -ln(${uniform(sql`fingerprint`, sql`salt`)}) / mass, draws) AS winners
      FROM __km_distinct, (SELECT draws::BIGINT AS draws, salt FROM ${sql.raw(round)})
      WHERE mass > 0
    )
    SELECT coalesce(list(x ORDER BY draw_order ASC), []) AS drawn
    FROM (
      SELECT x, min(draw_order) AS draw_order
      FROM ${sql.raw(points)}
      JOIN (SELECT generate_subscripts(winners, 1) AS draw_order, unnest(winners) AS fingerprint FROM __km_winners)
        USING (fingerprint)
      GROUP BY x
    )`;
}
