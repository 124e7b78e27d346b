import { sql } from 'kysely';
import { WILD, WILD_ROWS } from '../../../model/wild-rows.js';
import { reading } from '../../builder/inputs.js';
import { message } from '../../builder/messages.js';
import { cte } from '../../builder/query.js';
import { literal } from '../../builder/text.js';
import { distance } from '../../steps/divergence.js';

const isSmall = (list: 'sizes' | 'weights') =>
  sql`${sql.raw(`r.${list}`)}[j] <= ${literal(WILD.share)} * list_avg(${sql.raw(`r.${list}`)})`;

/** Gives `wild_warning`, or NULL. */
const wildRows = cte(
  '__km_wild',
  'The clusters of a few rows whose centres are far from all others.',
  sql`
    SELECT CASE WHEN count(*) > 0 THEN ${message(WILD_ROWS, sql`count(*)`, sql`sum(n)`)} END AS wild_warning
    FROM (
      SELECT j, any_value(n) AS n
      FROM (
        SELECT j, n, reach, cfg_divergence, center, unnest(others) AS other
        FROM (
          SELECT j, r.sizes[j] AS n, r.centers[j] AS center, r.centers[:j - 1] || r.centers[j + 1:] AS others,
            ${literal(WILD.distances)} * r.cost / list_sum(r.weights) AS reach, cfg_divergence
          FROM (SELECT r, generate_subscripts(r.sizes, 1) AS j FROM __km_best), __km_config
          WHERE r.cost > 0 AND r.sizes[j] BETWEEN 1 AND ${literal(WILD.rows)}
            AND ${isSmall('sizes')} AND ${isSmall('weights')}
        )
      )
      GROUP BY j
      HAVING bool_and(${distance(sql`center`, sql`other`, sql`cfg_divergence`)} > reach)
    )`,
);

export const wildRowsStep = reading(['__km_best', '__km_config'], wildRows);
