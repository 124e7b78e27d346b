import { sql } from 'kysely';
import { type Macro, optional } from '../builder/macro.js';
import { withColumns } from '../builder/query.js';
import { toSourceUnits } from '../steps/transform.js';

const clusters = sql`
  (
    SELECT
      m.transform AS t,
      generate_subscripts(m.centers, 1) AS j,
      unnest(m.centers) AS point,
      unnest(m.sizes) AS size,
      unnest(m.weights) AS weight,
      unnest(m.costs) AS cost
    FROM __km_model('kmeans_centers', model, model_table, NULL) AS m
  )`;

export const centersMacro: Macro = {
  name: 'kmeans_centers',
  comment: "A row for each cluster, with its centre in the source's units.",
  example: `FROM kmeans_centers('customers')`,
  parameters: optional('model', 'model_table'),
  returns: 'table',
  body: sql`
    ${withColumns(clusters, toSourceUnits)}
    SELECT (j - 1)::INTEGER AS cluster, size, weight, cost, restored AS center
    ORDER BY cluster ASC`,
};

export const historyMacro: Macro = {
  name: 'kmeans_history',
  comment: "A row for each iteration of a model's fit.",
  example: `FROM kmeans_history('customers')`,
  parameters: optional('model', 'model_table'),
  returns: 'table',
  body: sql`
    SELECT unnest(m.history, recursive := true)
    FROM __km_model('kmeans_history', model, model_table, NULL) AS m`,
};
