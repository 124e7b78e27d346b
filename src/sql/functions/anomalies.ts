import { sql } from 'kysely';
import { z } from 'zod';
import { errors } from '../../model/messages.js';
import { choice, number, specsOf } from '../../model/option-kinds.js';
import { fail, refuseIf } from '../builder/messages.js';
import { cte, withSteps } from '../builder/query.js';
import { baselineQuantile, storedBaseline } from '../steps/baseline.js';
import { reportedDistance } from '../steps/divergence.js';
import { pickStep } from '../steps/model-points.js';
import { optionSteps, parametersOf } from '../steps/options.js';
import { portableReader } from '../steps/reader/portable.js';
import type { Reader } from '../steps/reader/reader.js';
import { passThrough } from '../steps/rows.js';
import type { SqlFunction } from '../steps/sql-function.js';
import { refuseTaken } from '../steps/taken-names.js';
import { namesAreFree, namesStep, predicted, predictMacro, underTheirNames } from './predict.js';

const caller = 'kmeans_anomalies';

export const anomalyOptionsSchema = z.object({
  contamination: number(0, 1, 0.01, 'the share of rows to flag'),
  baseline: choice(['source', 'fit'], "whose distances set the threshold; use 'fit' for new rows"),
});

const specs = specsOf(anomalyOptionsSchema.shape);

// A call may give its arguments by position, and `contamination` is the fourth and `name_col` the last.
const [contamination, ...others] = parametersOf(specs);
const parameters = predictMacro.parameters
  .toSpliced(3, 0, contamination)
  .toSpliced(-1, 0, ...others);

const all = ({ columns }: Reader) =>
  cte(
    '__km_all',
    'The labelled rows, and their order.',
    sql`
      SELECT ${passThrough}, ${predicted}, group_no, row_number() OVER () AS place
      FROM __km_source_rows
      WHERE ${namesAreFree(columns)} AND ${refuseTaken(caller, sql`source`, 'is_anomaly')}
        AND ${refuseIf(sql`lower(name_col::VARCHAR) = 'is_anomaly'`, fail(caller, 'name_col is "is_anomaly", as another added column is: choose another name'))}`,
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
      FROM __km_all
      WHERE distance IS NOT NULL AND (SELECT o.baseline = 'source' FROM __km_options AS o)
      GROUP BY group_no
    ) USING (group_no)`,
);

// It labels as kmeans_predict does, and a fault in a row is reported in that name.
const body = (reader = portableReader) =>
  withSteps(
    [
      ...optionSteps(caller, specs),
      pickStep(predictMacro.name, sql`source`),
      ...reader.rows(predictMacro.name),
      all(reader),
      threshold,
      namesStep,
    ],
    underTheirNames(
      '__km_all AS r LEFT JOIN __km_threshold AS t USING (group_no)',
      ', r.distance > t.cutoff AS is_anomaly',
      ' ORDER BY r.place ASC',
    ),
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
  body,
};
