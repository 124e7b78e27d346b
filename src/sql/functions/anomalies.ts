import { sql } from 'kysely';
import { z } from 'zod';
import { errors } from '../../model/messages.js';
import { choice, number, specsOf } from '../../model/option-kinds.js';
import { fail } from '../builder/messages.js';
import { cte, withSteps } from '../builder/query.js';
import { literal } from '../builder/text.js';
import { baselineQuantile, storedBaseline } from '../steps/baseline.js';
import { reportedDistance } from '../steps/divergence.js';
import { groupingSteps, pickStep } from '../steps/model-points.js';
import { argumentsOf, optionSteps, parametersOf } from '../steps/options.js';
import type { SqlFunction } from '../steps/sql-function.js';
import { refuseTaken } from '../steps/taken-names.js';
import { nameOf, predictMacro } from './predict.js';

const caller = 'kmeans_anomalies';

export const anomalyOptionsSchema = z.object({
  contamination: number(0, 1, 0.01, 'the share of rows to flag'),
  baseline: choice(['source', 'fit'], "whose distances set the threshold; use 'fit' for new rows"),
});

const specs = specsOf(anomalyOptionsSchema.shape);

// A call may give its arguments by position, and `contamination` is the fourth.
const [contamination, ...others] = parametersOf(specs);
const parameters = [...predictMacro.parameters.toSpliced(3, 0, contamination), ...others];

const predicted = cte(
  '__km_predicted',
  'The labelled rows, and their order.',
  sql`
    SELECT *,
      COLUMNS(lambda c: c = ${nameOf('distance_col')}) AS __km_distance,
      row_number() OVER () AS __km_place
    FROM kmeans_predict(source, model := model, model_table := model_table,
      prediction_col := prediction_col, distance_col := distance_col)
    WHERE ${refuseTaken(caller, sql`source`, 'is_anomaly')}`,
);

const distances = cte(
  '__km_distances',
  "Each row's distance and group.",
  withSteps(
    groupingSteps(literal(caller), literal('__km_predicted'), literal('__km_picked')),
    sql`SELECT "source:__km_place" AS __km_place, "source:__km_distance" AS distance, group_no FROM __km_grouped`,
  ),
);

// The rows above this distance are those above quantile_cont(distance, 1 − contamination), which
// would need a constant.
const threshold = cte(
  '__km_threshold',
  'For each group, the largest distance that is not an anomaly.',
  sql`
    SELECT group_no, CASE
      WHEN o.baseline = 'source'
      THEN distances[ceil(round((len(distances) - 1) * o.contamination, 6))::BIGINT + 1]
      WHEN ${storedBaseline(sql`m`)} IS NULL THEN ${fail(caller, errors.noBaseline, sql`m.name`)}
      ELSE ${reportedDistance(sql`quantile`, sql`m.divergence`)}
    END AS cutoff
    FROM (
      SELECT m, o, group_no, ${baselineQuantile(storedBaseline(sql`m`), sql`o.contamination`)} AS quantile
      FROM __km_options AS o, __km_picked AS m
    )
    LEFT JOIN (
      SELECT group_no, list(distance ORDER BY distance DESC) AS distances
      FROM __km_distances
      WHERE distance IS NOT NULL AND (SELECT o.baseline = 'source' FROM __km_options AS o)
      GROUP BY group_no
    ) USING (group_no)`,
);

export const anomaliesMacro: SqlFunction = {
  name: caller,
  comment:
    'As kmeans_predict, with is_anomaly for rows farther out than most of the source or the fit.',
  example: `FROM kmeans_anomalies('customers', contamination := 0.02) WHERE is_anomaly`,
  options: { ...predictMacro.options, ...anomalyOptionsSchema.shape },
  gives: 'source rows',
  parameters,
  returns: 'table',
  body: withSteps(
    [
      ...optionSteps(caller, specs, argumentsOf(parameters)),
      predicted,
      pickStep(caller),
      distances,
      threshold,
    ],
    sql`
      SELECT __km_p.* EXCLUDE (__km_distance, __km_place), __km_flags.is_anomaly
      FROM __km_predicted AS __km_p
      JOIN (
        SELECT __km_place, distance > cutoff AS is_anomaly
        FROM __km_distances LEFT JOIN __km_threshold USING (group_no)
      ) AS __km_flags USING (__km_place)
      ORDER BY __km_place ASC`,
  ),
};
