import { sql } from 'kysely';
import { reading } from '../../builder/inputs.js';
import type { Sql } from '../../builder/text.js';
import { smallChunksOf } from '../small-chunks.js';

/** The rows of `__km_batch`, for a step that makes more lists of their points. */
export const batchRows: Sql = reading(
  ['__km_batch', '__km_picked'],
  sql`
    (
      ${smallChunksOf(sql`__km_batch`, sql`__km_picked`)}
    )`,
);

/**
 * A query for the columns of `Reader.moments`, from a table of weights `w` and values `v`, for each
 * combination of the `keys`. The mean of a constant is exact.
 */
export const momentsOf = (values: Sql, keys: Sql): Sql => sql`
  WITH __km_first_moments AS MATERIALIZED (
    SELECT ${keys},
      count(v) AS n,
      fsum(w) FILTER (v IS NOT NULL) AS mass,
      fsum(w * w) FILTER (v IS NOT NULL) AS squared_mass,
      min(v) AS low,
      max(v) AS high,
      least(greatest(fsum(w * v) / fsum(w) FILTER (v IS NOT NULL), min(v)), max(v)) AS mean
    FROM ${values}
    GROUP BY ${keys}
  )
  FROM __km_first_moments
  JOIN (
    SELECT ${keys}, fsum(w * (v - mean) * (v - mean)) AS squares
    FROM ${values} JOIN __km_first_moments USING (${keys})
    GROUP BY ${keys}
  ) USING (${keys})`;
