import { sql } from 'kysely';
import { limits } from '../../model/limits.js';
import { cte, view } from '../builder/query.js';
import { literal } from '../builder/text.js';
import { reportedDistance } from '../steps/divergence.js';
import { batchSteps } from '../steps/model-points.js';
import { originalColumns, passThrough } from '../steps/rows.js';
import { sampleStep, silhouette } from '../steps/silhouettes.js';
import { modelFunction } from '../steps/sql-function.js';
import { refuseTaken } from '../steps/taken-names.js';

const caller = 'kmeans_silhouettes';

/** A sample has about so many rows, shared evenly among the clusters, and at least so many of each. */
const SAMPLE_ROWS = 5_000;
const LEAST_OF_A_CLUSTER = 50;

const kept = sql`
  ${passThrough}, row_number() OVER () AS place, x,
  ${reportedDistance(sql`distance`, sql`model_divergence`)} AS distance`;

const rows = sql`
  __km_source_rows
  WHERE ${refuseTaken(caller, sql`source`, 'cluster', 'cluster_distance', 'silhouette')}`;

const isDrawn = sql`
  count(*) OVER (PARTITION BY group_no) <= ${literal(limits.silhouetteRows)}
    OR row_number() OVER (PARTITION BY group_no, nearest ORDER BY draw ASC) <= greatest(
      ${literal(LEAST_OF_A_CLUSTER)}, ${literal(SAMPLE_ROWS)} / count(DISTINCT nearest) OVER (PARTITION BY group_no))`;

const silhouettes = cte(
  '__km_silhouettes',
  "Each row's silhouette against the sample. It is NULL with one cluster.",
  sql`SELECT place, ${silhouette} AS silhouette FROM __km_distances`,
);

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
  steps: (reader) => [
    ...reader.rows(caller, 'points'),
    ...batchSteps(rows, kept),
    sampleStep(reader, isDrawn),
    labelled,
    ...reader.distances('__km_labelled'),
    silhouettes,
  ],
  result: (reader) => sql`
    SELECT ${originalColumns}, r.nearest - 1 AS cluster, r.distance AS cluster_distance, s.silhouette
    FROM __km_all AS r LEFT JOIN __km_silhouettes AS s USING (place)
    WHERE ${reader.freeAfter('__km_silhouettes')}
    ORDER BY r.place ASC`,
});
