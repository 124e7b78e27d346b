import { sql } from 'kysely';
import { type Macro, optional } from '../builder/macro.js';
import { asConfig, named, withColumns, withSteps } from '../builder/query.js';
import { modelOwners } from '../steps/columns.js';
import { groupKey } from '../steps/groups.js';
import { pickStep } from '../steps/model-points.js';
import { modelFields, toSourceUnits } from '../steps/transform.js';

const clusters = sql`
  (
    SELECT
      group_no,
      ${groupKey(sql`m`)},
      ${named(
        asConfig({
          ...modelFields(sql`m`, sql`m.features`),
          divergence: sql`m.divergence`,
          owners: modelOwners(sql`m`),
        }),
      )},
      generate_subscripts(m.centers, 1) AS j,
      unnest(m.centers) AS point,
      unnest(m.sizes) AS size,
      unnest(m.weights) AS weight,
      unnest(m.costs) AS cost
    FROM __km_picked AS m
  )`;

const restored = toSourceUnits(sql`point`);

export const centersMacro: Macro = {
  name: 'kmeans_centers',
  comment: "A row for each cluster, with its centre in the source's units.",
  example: `FROM kmeans_centers('customers')`,
  parameters: optional('model', 'model_table'),
  returns: 'table',
  body: withSteps(
    [pickStep('kmeans_centers', { source: sql`NULL` })],
    sql`
      ${withColumns(clusters, restored.stages)}
      SELECT (j - 1)::INTEGER AS cluster, size, weight, cost, ${restored.result} AS center, group_key
      ORDER BY group_no ASC, cluster ASC`,
  ),
};

export const historyMacro: Macro = {
  name: 'kmeans_history',
  comment: "A row for each iteration of a model's fit.",
  example: `FROM kmeans_history('customers')`,
  parameters: optional('model', 'model_table'),
  returns: 'table',
  body: sql`
    SELECT unnest(m.history, recursive := true), ${groupKey(sql`m`)}
    FROM __km_model('kmeans_history', model, model_table, NULL) AS m`,
};
