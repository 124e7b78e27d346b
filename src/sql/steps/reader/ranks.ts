import { sql } from 'kysely';
import { type Columns, withColumns } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { ownCenters, plusPrice } from '../assign.js';
import { distance, reportedDistance } from '../divergence.js';
import { passThrough } from '../rows.js';

const reported = (value: string) => reportedDistance(sql.raw(value), sql`model_divergence`);

const toRanks: Columns[] = [
  {
    distances: sql`
      CASE WHEN x IS NOT NULL THEN list_transform(${ownCenters}, lambda at_center:
        ${distance(sql`x`, sql`centroids[at_center]`, sql`model_divergence`)}) ELSE term_distances END`,
  },
  {
    priced: sql`list_transform(distances, lambda d, j: d${plusPrice(sql`centers_before + j`, sql`prices`)})`,
  },
  {
    ranked: sql`list_grade_up(list_transform(priced, lambda d, j: (d, j)))[:n_ranks]`,
    costs: sql`list_transform(priced, lambda d: ${reported('d')})`,
  },
  { least_cost: sql`list_min(costs)`, own_beta: sql`betas[group_no]` },
  { odds: sql`list_transform(costs, lambda cost: exp(own_beta * (least_cost - cost)))` },
  { all_odds: sql`list_sum(odds)` },
];

/** `Reader.ranks` in plain SQL, of a table like `assignedRows`. */
export const ranksOf = (rows: Sql): Sql => sql`
  SELECT ${passThrough}, membership.place, membership.j, membership.distance, membership.probability
  FROM (
    ${withColumns(sql`${rows}, __km_settings`, toRanks)}
    SELECT ${passThrough}, unnest(list_transform(coalesce(ranked, [NULL]), lambda j, place: {
      place: if(j IS NULL, NULL, place),
      j: j,
      distance: ${reported('distances[j]')},
      probability: odds[j] / all_odds
    })) AS membership
  )`;
