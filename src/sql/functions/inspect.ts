import { sql } from 'kysely';
import { type Macro, optional } from '../builder/macro.js';
import { asConfig, named, withColumns } from '../builder/query.js';
import type { Sql } from '../builder/text.js';
import { modelDimensions, modelOwners } from '../steps/columns.js';
import { groupKey } from '../steps/groups.js';
import { modelFunction } from '../steps/sql-function.js';
import { modelFields, toSourceUnits } from '../steps/transform.js';

/** A row for each cluster `j` of the model in `__km_picked`, with its `point` and what undoes the transform. */
export const clusters = (...columns: Sql[]): Sql => sql`
  (
    SELECT
      ${sql.join([sql`group_no`, groupKey(sql`m`), ...columns])},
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

export const centersMacro = modelFunction({
  name: 'kmeans_centers',
  comment: "A row for each cluster, with its centre in the source's units.",
  example: `FROM kmeans_centers('customers')`,
  hasNoSource: true,
  result: () => sql`
    ${withColumns(clusters(), restored.stages)}
    SELECT (j - 1)::INTEGER AS cluster, size, weight, cost, ${restored.result} AS center, group_key
    ORDER BY group_no ASC, cluster ASC`,
});

export const centerValuesMacro = modelFunction({
  name: 'kmeans_center_values',
  comment: "A row for each cluster and dimension, with the centre's value in the source's units.",
  example: `FROM kmeans_center_values('customers')`,
  hasNoSource: true,
  result: () => sql`
    SELECT (j - 1)::INTEGER AS cluster, feature, value, group_key
    FROM (
      ${withColumns(clusters(sql`${modelDimensions(sql`m`)} AS names`), restored.stages)}
      SELECT group_no, group_key, j, generate_subscripts(names, 1) AS i,
        unnest(names) AS feature, unnest(${restored.result}) AS value
    )
    ORDER BY group_no ASC, j ASC, i ASC`,
});

export const historyMacro: Macro = {
  name: 'kmeans_history',
  comment: "A row for each iteration of a model's fit.",
  example: `FROM kmeans_history('customers')`,
  parameters: optional('model', 'model_table'),
  returns: 'table',
  body: () => sql`
    SELECT unnest(m.history, recursive := true), ${groupKey(sql`m`)}
    FROM __km_model('kmeans_history', model, model_table, NULL) AS m`,
};
