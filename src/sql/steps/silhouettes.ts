// Rousseeuw, "Silhouettes", 1987, by Euclidean distance and without weights, as in scikit-learn.
import { sql } from 'kysely';
import { reading } from '../builder/inputs.js';
import { cte, view } from '../builder/query.js';
import type { Sql } from '../builder/text.js';
import { withinGroups } from './groups.js';

/** `__km_sample`: the rows of `__km_all` that `isDrawn`, a condition on windows in the order of their `draw`. */
export const sampleStep = (isDrawn: Sql): Sql =>
  reading(
    ['__km_all'],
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
            hash(xor(fingerprint, hash(row_number() OVER (PARTITION BY group_no, fingerprint)))) AS draw
          FROM (SELECT place, group_no, nearest, hash(x) AS fingerprint FROM __km_all WHERE nearest IS NOT NULL)
        )
        QUALIFY ${isDrawn}
      ) USING (place)`,
    ),
  );

const others = sql`(SELECT group_no, place AS other_place, nearest AS other_nearest, x AS other_x FROM __km_sample)`;

/** `__km_silhouettes`: that of each of a step's `rows` against the sample. It is NULL with one cluster. */
export function silhouetteStep(rows: string): Sql {
  const step = view(
    '__km_silhouettes',
    "Compares each row's mean distance within its cluster with that to the nearest other. A lone row scores 0.",
    sql`
      SELECT place, group_no,
        CASE WHEN apart IS NOT NULL THEN coalesce((apart - within) / nullif(greatest(apart, within), 0), 0) END AS silhouette
      FROM (
        SELECT place, group_no, min(mean) FILTER (is_own) AS within, min(mean) FILTER (NOT is_own) AS apart
        FROM (
          SELECT place, group_no, nearest = other_nearest AS is_own,
            sum(list_distance(x, other_x)) / nullif(count(nullif(other_place, place)), 0) AS mean
          FROM ${withinGroups(sql.raw(rows), others, sql`__km_picked`)}
          GROUP BY place, group_no, nearest, other_nearest
        )
        GROUP BY place, group_no
      )`,
  );
  return reading([...new Set([rows, '__km_picked', '__km_sample'])], step);
}
