import { sql } from 'kysely';
import { membershipOptionsSchema } from '../../model/function-options.js';
import { isOfPlacesSql } from '../../model/transform/places.js';
import { cte } from '../builder/query.js';
import { modelOwners } from '../steps/columns.js';
import { distance } from '../steps/divergence.js';
import { weightless } from '../steps/option-text.js';
import { originalColumns } from '../steps/rows.js';
import { modelFunction } from '../steps/sql-function.js';
import { refuseTaken } from '../steps/taken-names.js';

const caller = 'kmeans_memberships';

/** A model with no cost to go by takes a row to be halfway from its centre to the next. */
const typicalDistance = sql`
  CASE
    WHEN m.cost > 0 THEN m.cost / (1 - coalesce(m.options['trim']::DOUBLE, 0))
      / if(m.options['weight'] IS NULL, m.n_rows, list_sum(m.weights))
    ELSE list_avg(list_transform(m.centers[:100], lambda own: list_min(list_transform(m.centers, lambda other:
      nullif(${distance(sql`own`, sql`other`, sql`m.divergence`)}, 0))))) / 4
  END`;

const owners = modelOwners(sql`m`);

/** The dimensions that count in a distance. */
const dimensions = sql`
  least(len(m.centers[1]), len(list_filter(${owners}, lambda owner:
    list_contains(weightless, owner) IS NOT TRUE)))`;

// In d dimensions, Gaussians with this mean squared distance have a variance of 1 / (2 × beta).
const settings = cte(
  '__km_settings',
  "Each group's beta: the one given, or that of the round Gaussians that fit the clusters best.",
  sql`
    SELECT list(coalesce(o.beta, CASE
      WHEN ${sql.raw(isOfPlacesSql('m.divergence'))} THEN 2 / sqrt(typical)
      ELSE ${dimensions} / (2 * typical)
    END, 0) ORDER BY m.group_no ASC) AS betas, first(o.top)::BIGINT AS n_ranks
    FROM __km_options AS o, (
      SELECT m, ${typicalDistance} AS typical,
        ${weightless(sql`m.features`, sql`m.options['feature_weights']`)} AS weightless
      FROM __km_picked AS m
    )`,
);

export const membershipsMacro = modelFunction({
  name: caller,
  comment:
    "A row for each source row and each of its nearest clusters, with the row's probability of being in it.",
  example: `FROM kmeans_memberships('customers', top := 2) WHERE cluster_rank = 2 AND probability > 0.2`,
  options: membershipOptionsSchema.shape,
  steps: (reader) => [settings, ...reader.ranks(caller)],
  result: sql`
    SELECT ${originalColumns},
      r.place::INTEGER AS cluster_rank,
      (r.j - 1)::INTEGER AS cluster,
      r.distance AS cluster_distance,
      r.probability
    FROM __km_ranks AS r
    WHERE ${refuseTaken(caller, sql`source`, 'cluster_rank', 'cluster', 'cluster_distance', 'probability')}`,
});
