// Rousseeuw, "Silhouettes", 1987, by Euclidean distance and without weights, as in scikit-learn.
import { sql } from 'kysely';
import { limits } from '../../model/limits.js';
import { isOfPlacesSql } from '../../model/transform/places.js';
import { cte } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import type { Reader } from './reader/reader.js';

/** From a row's mean distance `within` its cluster, and that to the nearest other. A lone row scores 0. */
export const silhouette = sql`
  CASE WHEN apart IS NOT NULL THEN coalesce((apart - within) / nullif(greatest(apart, within), 0), 0) END`;

/** Logarithms and sines differ in their last digit from one library to another, so such points are rounded. */
const isRounded = sql`
  (
    SELECT bool_or(coalesce(m.options['log_features'], m.options['log_units']) IS NOT NULL OR ${sql.raw(isOfPlacesSql('m.divergence'))}) AS is_rounded
    FROM __km_picked AS m
  )`;

/** `__km_sample`: the rows of `__km_all` that `isDrawn`, a condition on windows in the order of their `draw`. */
export const sampleStep = ({ point }: Reader, isDrawn: Sql): Sql =>
  cte(
    '__km_sample',
    'Rows drawn by their content. Equal rows are drawn separately.',
    sql`
      SELECT place, group_no, nearest, x
      FROM __km_all
      SEMI JOIN (
        SELECT place
        FROM (
          SELECT place, group_no, nearest,
            hash(xor(fingerprint, hash(row_number() OVER (PARTITION BY group_no, fingerprint ORDER BY place ASC)))) AS draw
          FROM (
            SELECT place, group_no, nearest, CASE
              WHEN n_rows <= ${literal(limits.silhouetteRows)} THEN 0::UBIGINT
              WHEN is_rounded THEN hash(TRY_CAST(${point} AS FLOAT[]))
              ELSE hash(${point})
            END AS fingerprint
            FROM __km_all, __km_counts, ${isRounded}
            WHERE nearest IS NOT NULL
          )
        )
        QUALIFY ${isDrawn}
      ) USING (place)`,
  );
