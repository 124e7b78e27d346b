import { sql } from 'kysely';
import type { Macro } from './macro.js';
import { type OptionSpec, optionSteps, parametersOf } from './options.js';
import { nameOf, predictParameters, refuseTaken } from './predict.js';
import { cte, withSteps } from './query.js';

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
    SELECT
      __km_p AS labelled,
      COLUMNS(lambda c: c = ${nameOf('distance_col')}) AS distance,
      row_number() OVER () AS place
    FROM kmeans_predict(source, model := model, model_table := model_table,
      prediction_col := prediction_col, distance_col := distance_col) AS __km_p
    WHERE ${refuseTaken(caller, 'is_anomaly')}`,
);

// The rows above this distance are those above quantile_cont(distance, 1 − contamination), which
// would need a constant.
const threshold = cte(
  '__km_threshold',
  'The largest distance that is not an anomaly.',
  sql`
    SELECT distances[ceil(round((len(distances) - 1) * o.contamination, 6))::BIGINT + 1] AS threshold
    FROM __km_options AS o, (
      SELECT list(distance ORDER BY distance DESC) AS distances
      FROM __km_predicted
      WHERE distance IS NOT NULL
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
      SELECT unnest(p.labelled), p.distance > t.threshold AS is_anomaly
      FROM __km_predicted AS p, __km_threshold AS t
      ORDER BY p.place ASC`,
  ),
};
