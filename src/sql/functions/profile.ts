import { sql } from 'kysely';
import { isOfPlacesSql, longitudeSql, wrappedSql } from '../../model/transform/places.js';
import { isConstantSql } from '../../model/transform/scaling.js';
import { cte, view } from '../builder/query.js';
import type { Sql } from '../builder/text.js';
import { modelDimensions } from '../steps/columns.js';
import { groupKey } from '../steps/groups.js';
import { assignedRows, batchSteps } from '../steps/model-points.js';
import { modelFunction } from '../steps/sql-function.js';

const caller = 'kmeans_profile';

const values = sql`
  (SELECT group_no, nearest, w, generate_subscripts(raw, 1) AS i, unnest(raw) AS v FROM __km_batch WHERE w > 0)`;

const ownLongitude = sql.raw(longitudeSql('center'));

/** The same meridian, within half a turn of another. */
const beside = (longitude: Sql, other: Sql) =>
  sql`${longitude} - 360 * round((${longitude} - ${other}) / 360)`;

const isLongitude = sql`i = 2 AND (SELECT bool_or(${sql.raw(isOfPlacesSql('m.divergence'))}) FROM __km_picked AS m)`;

/** A place's longitude is taken on the side of the date line where its centre is. */
const unwrapped = sql`
  CASE
    WHEN ${sql.raw(isOfPlacesSql('model_divergence'))} AND raw IS NOT NULL
    THEN [raw[1], ${beside(sql`raw[2]`, ownLongitude)}]
    ELSE raw
  END AS raw`;

const means = cte(
  '__km_means',
  'The weighted mean of each value in each cluster. That of a constant is exact. A feature of weight 0 may have gaps.',
  sql`
    SELECT group_no, nearest, i,
      least(greatest(fsum(w * v) / fsum(w) FILTER (v IS NOT NULL), min(v)), max(v)) AS mean,
      min(v) AS low,
      max(v) AS high,
      fsum(w) FILTER (v IS NOT NULL) AS mass,
      fsum(w * w) FILTER (v IS NOT NULL) AS squared_mass,
      count(v) AS n
    FROM ${values}
    GROUP BY group_no, nearest, i`,
);

const middle = sql`
  degrees(atan2(sum(mass * sin(radians(mean))) OVER alike, sum(mass * cos(radians(mean))) OVER alike))`;

const comparable = view(
  '__km_comparable',
  'The same, with each mean longitude on the side of the date line where the middle of them all is.',
  sql`
    SELECT * REPLACE (if(is_longitude, ${beside(sql`mean`, middle)}, mean) AS mean)
    FROM (SELECT *, ${isLongitude} AS is_longitude FROM __km_means)
    WINDOW alike AS (PARTITION BY group_no, i)`,
);

const shown = (mean: string) =>
  sql.raw(`if(is_longitude, ${wrappedSql(mean)}, ${mean}) AS ${mean}`);

const cells = view(
  '__km_cells',
  'The same, with the squared deviations from it, and the mean of all rows.',
  sql`
    SELECT *,
      least(
        greatest(sum(mass * mean) OVER alike / sum(mass) OVER alike, min(mean) OVER alike),
        max(mean) OVER alike
      ) AS overall_mean
    FROM __km_comparable
    JOIN (
      SELECT group_no, nearest, i, fsum(w * (v - mean) * (v - mean)) AS squares
      FROM ${values}
      JOIN __km_means USING (group_no, nearest, i)
      GROUP BY group_no, nearest, i
    ) USING (group_no, nearest, i)
    WINDOW alike AS (PARTITION BY group_no, i)`,
);

const names = modelDimensions(sql`m`);

// With equal weights, W − Σw² / W is n − 1: the sample standard deviation.
export const profileMacro = modelFunction({
  name: caller,
  comment: "A row for each cluster and feature, in the source's units.",
  example: `FROM kmeans_profile('customers') WHERE abs(z) > 1`,
  gives: 'keyed rows',
  steps: [...batchSteps(assignedRows(caller, sql`source`), unwrapped), means, comparable, cells],
  result: sql`
    SELECT
      nearest - 1 AS cluster,
      feature,
      ${shown('mean')},
      if(n <= 1, NULL, sqrt(squares / greatest(mass - squared_mass / mass, 1e-300))) AS std,
      ${shown('overall_mean')},
      if(is_constant OR overall_squares = 0, 0, (c.mean - c.overall_mean) * sqrt(overall_freedom / overall_squares)) AS z,
      group_key
    FROM (
      SELECT *,
        ${sql.raw(isConstantSql('min(low) OVER alike', 'max(high) OVER alike'))} AS is_constant,
        sum(squares + mass * (mean - overall_mean) ** 2) OVER alike AS overall_squares,
        abs(sum(mass) OVER alike - sum(squared_mass) OVER alike / sum(mass) OVER alike) AS overall_freedom
      FROM __km_cells
      WINDOW alike AS (PARTITION BY group_no, i)
    ) AS c
    JOIN (
      SELECT group_no, group_key, generate_subscripts(names, 1) AS i, unnest(names) AS feature
      FROM (SELECT group_no, ${groupKey(sql`m`)}, ${names} AS names FROM __km_picked AS m)
    ) USING (group_no, i)
    ORDER BY group_no ASC, nearest ASC, i ASC`,
});
