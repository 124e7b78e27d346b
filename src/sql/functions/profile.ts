import { sql } from 'kysely';
import { z } from 'zod';
import { names, size } from '../../model/option-kinds.js';
import { isOfPlacesSql, wrappedSql } from '../../model/transform/places.js';
import { isConstantSql } from '../../model/transform/scaling.js';
import { view } from '../builder/query.js';
import { literal } from '../builder/text.js';
import { modelDimensions } from '../steps/columns.js';
import { groupKey } from '../steps/groups.js';
import { batchSteps } from '../steps/model-points.js';
import { beside } from '../steps/reader/portable.js';
import { modelFunction } from '../steps/sql-function.js';
import { isSparse } from '../steps/terms.js';
import { furtherMoments, furtherStep, withFurther } from './profile/columns.js';

const caller = 'kmeans_profile';

const TOP_TERMS = 20;

export const profileOptionsSchema = z.object({
  columns: names('further columns of the source to profile: numbers, lists of them, or categories'),
  top: size(
    1,
    `keeps so many of each cluster's dimensions: those of the highest absolute z, or by default ${TOP_TERMS} terms of the highest z`,
  ),
});

const named = view(
  '__km_named',
  "The moments of the model's dimensions, with their names, and those of the further columns.",
  sql`
    SELECT *, 0 AS column_no
    FROM __km_moments
    JOIN (
      SELECT group_no, generate_subscripts(names, 1) AS i, unnest(names) AS feature
      FROM (SELECT group_no, ${modelDimensions(sql`m`)} AS names FROM __km_picked AS m)
    ) USING (group_no, i)
    UNION ALL BY NAME
    FROM ${furtherMoments}`,
);

const alike = sql`WINDOW alike AS (PARTITION BY group_no, column_no, i)`;

const middle = sql`
  degrees(atan2(sum(mass * sin(radians(mean))) OVER alike, sum(mass * cos(radians(mean))) OVER alike))`;

const comparable = view(
  '__km_comparable',
  'The same, with each mean longitude on the side of the date line where the middle of them all is.',
  sql`
    SELECT * REPLACE (if(is_longitude, ${beside(sql`mean`, middle)}, mean) AS mean)
    FROM (
      SELECT *, of_places AND column_no = 0 AND i = 2 AS is_longitude,
        of_terms AND column_no = 0 AS is_term
      FROM __km_named
      JOIN (
        SELECT group_no, ${groupKey(sql`m`)}, ${sql.raw(isOfPlacesSql('m.divergence'))} AS of_places,
          ${isSparse(sql`m`)} AS of_terms
        FROM __km_picked AS m
      ) USING (group_no)
    )
    ${alike}`,
);

const cells = view(
  '__km_cells',
  'The same, with the mean of all rows, and how far from it each mean is.',
  sql`
    SELECT *,
      if(is_constant OR overall_squares = 0, 0, (mean - overall_mean) * sqrt(overall_freedom / overall_squares)) AS z
    FROM (
      SELECT *, sum(squares + mass * (mean - overall_mean) ** 2) OVER alike AS overall_squares
      FROM (
        SELECT *,
          least(
            greatest(sum(mass * mean) OVER alike / sum(mass) OVER alike, min(mean) OVER alike),
            max(mean) OVER alike
          ) AS overall_mean,
          ${sql.raw(isConstantSql('min(low) OVER alike', 'max(high) OVER alike'))} AS is_constant,
          abs(sum(mass) OVER alike - sum(squared_mass) OVER alike / sum(mass) OVER alike) AS overall_freedom
        FROM __km_comparable
        ${alike}
      )
      ${alike}
    )`,
);

const shown = (mean: string) =>
  sql.raw(`if(is_longitude, ${wrappedSql(mean)}, ${mean}) AS ${mean}`);

// With equal weights, W − Σw² / W is n − 1: the sample standard deviation. Rounding keeps the last
// digit from deciding between two categories that mirror each other.
export const profileMacro = modelFunction({
  name: caller,
  comment: "A row for each cluster and feature, in the source's units.",
  example: `FROM kmeans_profile('customers') WHERE abs(z) > 1`,
  options: profileOptionsSchema.shape,
  gives: 'keyed rows',
  steps: (reader) => [
    ...reader.rows(caller, 'values'),
    furtherStep(reader),
    ...batchSteps(withFurther, sql`x, further`),
    ...reader.moments,
    named,
    comparable,
    cells,
  ],
  result: sql`
    SELECT
      nearest - 1 AS cluster,
      feature,
      ${shown('mean')},
      if(n <= 1, NULL, sqrt(squares / greatest(mass - squared_mass / mass, 1e-300))) AS std,
      ${shown('overall_mean')},
      z,
      group_key
    FROM __km_cells, __km_options AS o
    WHERE nearest > 0
    QUALIFY coalesce(row_number() OVER (
      PARTITION BY group_no, nearest, is_term ORDER BY round(if(is_term, z, abs(z)), 9) DESC NULLS LAST, column_no ASC, i ASC
    ) <= coalesce(o.top, if(is_term, ${literal(TOP_TERMS)}, NULL)), true)
    ORDER BY group_no ASC, nearest ASC, column_no ASC, if(is_term, round(z, 9), 0) DESC, i ASC`,
});
