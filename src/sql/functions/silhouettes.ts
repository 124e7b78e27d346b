import { sql } from 'kysely';
import { limits } from '../../model/limits.js';
import { cte, view } from '../builder/query.js';
import { literal } from '../builder/text.js';
import { reportedDistance } from '../steps/divergence.js';
import { assignedRows } from '../steps/model-points.js';
import { originalColumns, passThrough } from '../steps/rows.js';
import { sampleStep, silhouetteStep } from '../steps/silhouettes.js';
import { modelFunction } from '../steps/sql-function.js';
import { refuseTaken } from '../steps/taken-names.js';

const caller = 'kmeans_silhouettes';

/** A sample has about so many rows, shared evenly among the clusters, and at least so many of each. */
const SAMPLE_ROWS = 5_000;
const LEAST_OF_A_CLUSTER = 50;

const all = cte(
  '__km_all',
  'The one read of the source.',
  sql`
    SELECT ${passThrough}, row_number() OVER () AS place, group_no, nearest, x,
      ${reportedDistance(sql`distance`, sql`model_divergence`)} AS distance
    FROM ${assignedRows(caller, sql`source`)}
    WHERE ${refuseTaken(caller, sql`source`, 'cluster', 'cluster_distance', 'silhouette')}`,
);

const sample = sampleStep(sql`
  count(*) OVER (PARTITION BY group_no) <= ${literal(limits.silhouetteRows)}
    OR row_number() OVER (PARTITION BY group_no, nearest ORDER BY draw ASC) <= greatest(
      ${literal(LEAST_OF_A_CLUSTER)}, ${literal(SAMPLE_ROWS)} / count(DISTINCT nearest) OVER (PARTITION BY group_no))`);

const labelled = view(
  '__km_labelled',
  'The rows that are not skipped.',
  sql`SELECT place, group_no, nearest, x FROM __km_all WHERE nearest IS NOT NULL`,
);

export const silhouettesMacro = modelFunction({
  name: caller,
  comment:
    "As kmeans_predict, with each row's silhouette: from -1 if it is misplaced to 1 if it is sure.",
  example: `FROM kmeans_silhouettes('customers') ORDER BY silhouette LIMIT 5`,
  gives: 'source rows',
  steps: [all, sample, labelled, silhouetteStep('__km_labelled')],
  result: sql`
    SELECT ${originalColumns}, r.nearest - 1 AS cluster, r.distance AS cluster_distance, s.silhouette
    FROM __km_all AS r LEFT JOIN __km_silhouettes AS s USING (place)
    ORDER BY r.place ASC`,
});
