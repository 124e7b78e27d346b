import { sql } from 'kysely';
import { z } from 'zod';
import { option } from '../../model/option-kinds.js';
import { fitOptionsSchema } from '../../model/options.js';
import { fail, refuse } from '../builder/messages.js';
import { cte } from '../builder/query.js';
import { NOTE_KEY, now } from '../steps/models.js';
import { givenNames, withNames } from '../steps/names.js';
import { modelFunction } from '../steps/sql-function.js';

const caller = 'kmeans_name';

const EXPECTED = "a list with a name for each cluster, or a map such as MAP {0: 'Lapsed'}";

const name = z.string().nullable();

export const nameOptionsSchema = z.object({
  names: option(z.union([z.array(name).readonly(), z.record(z.string(), name)]), {
    description: "the clusters' names; NULL in place of one takes that name away",
    kind: 'names',
    expected: EXPECTED,
  }),
  save: fitOptionsSchema.shape.save,
});

const strayKey = sql`list_filter(map_keys(by_number), lambda key: NOT list_contains(range(most)::VARCHAR[], key))[1]`;

// The groups of a model may differ in k. The names are then for the one that has the most clusters.
const naming = cte(
  '__km_naming',
  'The names as a list or as a map, checked, and the time of the new model.',
  sql`
    SELECT in_order, by_number, stamp
    FROM (
      SELECT
        CASE WHEN typeof(g.names) LIKE '%]' THEN TRY_CAST(g.names AS VARCHAR[]) END AS in_order,
        CASE WHEN typeof(g.names) <> 'VARCHAR' THEN TRY_CAST(g.names AS MAP(VARCHAR, VARCHAR)) END AS by_number
      FROM __km_given AS g, __km_options
    ), (
      SELECT max(m.k) AS most, greatest(${now}, max(m.fitted_at) + INTERVAL 1 MICROSECOND) AS stamp
      FROM __km_picked AS m
    )
    WHERE ${refuse([
      [sql`in_order IS NULL AND by_number IS NULL`, fail(caller, `names must be {}`, EXPECTED)],
      [
        sql`len(in_order) <> most`,
        fail(
          caller,
          'names has {} {name|names}, but the model has {} {cluster|clusters}: give one for each, or a map from numbers to names',
          sql`len(in_order)`,
          sql`most`,
        ),
      ],
      [
        sql`${strayKey} IS NOT NULL`,
        fail(
          caller,
          "names has the key '{}', but the clusters are numbered from 0 to {}",
          strayKey,
          sql`most - 1`,
        ),
      ],
      [
        sql`list_contains(coalesce(in_order, map_values(by_number)), '')`,
        fail(caller, 'names holds an empty name: give NULL to leave a cluster without one'),
      ],
    ])}`,
);

const renamed = sql`
  list_transform(range(m.k), lambda j: CASE
    WHEN by_number IS NULL THEN in_order[j + 1]
    WHEN map_contains(by_number, j::VARCHAR) THEN by_number[j::VARCHAR]
    ELSE ${givenNames(sql`m`)}[j + 1]
  END)`;

export const nameMacro = modelFunction({
  name: caller,
  comment: "The model's row with a name for each cluster.",
  example: `INSERT INTO kmeans_models FROM kmeans_name('customers', names := ['Small', 'Regular', 'Large'])`,
  options: nameOptionsSchema.shape,
  gives: 'model',
  hasNoSource: true,
  steps: [naming],
  result: sql`
    SELECT m.* EXCLUDE (group_no, renamed, stamp) REPLACE (
      ${withNames(sql`m`, sql`m.renamed`, [NOTE_KEY])} AS options,
      m.stamp AS fitted_at)
    FROM (SELECT m.*, ${renamed} AS renamed, stamp FROM __km_picked AS m, __km_naming) AS m
    ORDER BY m.group_no ASC`,
});
