import { sql } from 'kysely';
import type { Macro } from '../builder/macro.js';
import { cte, withSteps } from '../builder/query.js';
import { type OptionSpec, optionSteps, parametersOf } from '../steps/options.js';
import { nameOf, predictParameters, refuseTaken } from './predict.js';

const caller = 'kmeans_anomalies';

const contamination: OptionSpec = {
  name: 'contamination',
  kind: 'number',
  default: 0.01,
  min: 0,
  max: 1,
  expected: 'a share from 0 to 1',
};

const predicted = cte(
  '__km_predicted',
  'The labelled rows, and their order.',
  sql`
    SELECT *,
      COLUMNS(lambda c: c = ${nameOf('distance_col')}) AS __km_distance,
      row_number() OVER () AS __km_place
    FROM kmeans_predict(source, model := model, model_table := model_table,
      prediction_col := prediction_col, distance_col := distance_col)
    WHERE ${refuseTaken(caller, 'is_anomaly')}`,
);

// The rows above this distance are those above quantile_cont(distance, 1 − contamination), which
// would need a constant.
const threshold = cte(
  '__km_threshold',
  'The largest distance that is not an anomaly.',
  sql`
    SELECT distances[ceil(round((len(distances) - 1) * o.contamination, 6))::BIGINT + 1] AS __km_cutoff
    FROM __km_options AS o, (
      SELECT list(__km_distance ORDER BY __km_distance DESC) AS distances
      FROM __km_predicted
      WHERE __km_distance IS NOT NULL
    )`,
);

export const anomaliesMacro: Macro = {
  name: caller,
  comment: 'As kmeans_predict, with is_anomaly for the share of rows farthest from their centres.',
  parameters: predictParameters.toSpliced(3, 0, ...parametersOf([contamination])),
  returns: 'table',
  body: withSteps(
    [
      ...optionSteps(caller, [contamination], { contamination: sql`contamination` }),
      predicted,
      threshold,
    ],
    sql`
      SELECT __km_p.* EXCLUDE (__km_distance, __km_place), __km_distance > __km_cutoff AS is_anomaly
      FROM __km_predicted AS __km_p, __km_threshold
      ORDER BY __km_place ASC`,
  ),
};
