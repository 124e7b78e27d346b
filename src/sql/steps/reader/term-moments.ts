import { sql } from 'kysely';
import type { Sql } from '../../builder/text.js';
import { isSparse } from '../terms.js';

const totals = sql`count(*) AS all_n, fsum(w) AS all_mass, fsum(w * w) AS all_squared_mass`;

/**
 * From the moments of the values that rows have, to `Reader.moments`. A sparse row counts as a 0 in each
 * term that it lacks.
 */
export const withZeros = (moments: Sql): Sql => sql`
  WITH __km_entry_moments AS MATERIALIZED (
    SELECT *, n < all_n AND is_sparse AS has_zeros
    FROM (
      ${moments}
    )
    JOIN (SELECT group_no, nearest, ${totals} FROM __km_batch WHERE w > 0 GROUP BY group_no, nearest) USING (group_no, nearest),
    (SELECT bool_or(${isSparse(sql`m`)}) AS is_sparse FROM __km_picked AS m)
  )
  SELECT group_no, nearest, i,
    if(has_zeros, all_n, n) AS n,
    if(has_zeros, all_mass, mass) AS mass,
    if(has_zeros, all_squared_mass, squared_mass) AS squared_mass,
    if(has_zeros, least(low, 0), low) AS low,
    if(has_zeros, greatest(high, 0), high) AS high,
    if(has_zeros, mean * mass / all_mass, mean) AS mean,
    if(has_zeros, squares + mean * mean * mass * (all_mass - mass) / all_mass, squares) AS squares
  FROM __km_entry_moments
  UNION ALL
  SELECT group_no, 0, i, all_n - n, all_mass - mass, all_squared_mass - squared_mass, 0, 0, 0, 0
  FROM (
    SELECT group_no, i, sum(all_n)::BIGINT AS n, fsum(all_mass) AS mass, fsum(all_squared_mass) AS squared_mass
    FROM __km_entry_moments
    WHERE is_sparse
    GROUP BY group_no, i
  ), (SELECT ${totals} FROM __km_batch WHERE w > 0)
  WHERE n < all_n`;
