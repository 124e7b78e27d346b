import { sql } from 'kysely';
import { text } from '../../model/option-kinds.js';
import { refuseIf } from '../builder/messages.js';
import { cte } from '../builder/query.js';
import { lines } from '../builder/text.js';
import { namedBy } from '../steps/columns.js';
import { squaredUnit } from '../steps/divergence.js';
import { groupKey } from '../steps/groups.js';
import { batchSteps } from '../steps/model-points.js';
import type { Reader } from '../steps/reader/reader.js';
import { passThrough } from '../steps/rows.js';
import { modelFunction } from '../steps/sql-function.js';
import { agreementStep } from './evaluate/agreement.js';
import { geometrySteps } from './evaluate/geometry.js';

const caller = 'kmeans_evaluate';

const labelStep = ({ columns }: Reader) =>
  cte(
    '__km_label',
    'The position of the column of true labels, if there is one.',
    sql`
      SELECT ${namedBy(caller, 'label', sql`if(label IS NULL, [], [label::VARCHAR])`, sql`names`)}[1] AS label_at
      FROM ${columns}`,
  );

const labelled = sql`
  (
    SELECT w, gaps, x, group_no, nearest, distance, CASE WHEN length(label::VARCHAR) > 0 THEN [UNPACK(CASE
      WHEN lower(alias(${passThrough})) = lower('source:' || label) THEN ${passThrough}::VARCHAR
    END)] END AS truths
    FROM __km_source_rows
  ), __km_label`;

/** Each has a row for each group in which its score is defined. */
const optionalScores = ['__km_silhouette', '__km_divergence_silhouette', '__km_agreement'];

const scores = cte(
  '__km_scores',
  'The scores of each group that has rows.',
  sql`
    SELECT *, held BETWEEN 2 AND n_rows - 1 AS scorable
    FROM __km_separation
    JOIN (SELECT group_no, fsum(w * distance) AS cost FROM __km_batch GROUP BY group_no) USING (group_no)
    JOIN (SELECT group_no, ${groupKey(sql`m`)}, ${squaredUnit(sql`m.divergence`)} AS unit FROM __km_picked AS m) USING (group_no)
    ${lines(optionalScores.map((step) => sql`LEFT JOIN ${sql.raw(step)} USING (group_no)`))}`,
);

export const evaluateMacro = modelFunction({
  name: caller,
  comment: 'Scores of a model on the rows of source, and against the true labels in label.',
  example: `FROM kmeans_evaluate('customers', label := 'plan')`,
  options: { label: text('a column of true classes to compare the clusters with') },
  checksOwnOptions: true,
  gives: 'keyed rows',
  steps: (reader) => [
    ...reader.rows(caller, 'points'),
    labelStep(reader),
    ...batchSteps(
      labelled,
      sql`gaps, x, distance, row_number() OVER () AS place, truths[label_at] AS truth`,
    ),
    ...geometrySteps(reader),
    agreementStep,
    scores,
  ],
  result: (reader) => sql`
    SELECT n_rows, cost, wcss * unit AS wcss, bcss * unit AS bcss,
      if(scorable, silhouette, NULL) AS silhouette,
      if(scorable, silhouette_divergence, NULL) AS silhouette_divergence,
      if(scorable, davies_bouldin, NULL) AS davies_bouldin,
      CASE
        WHEN scorable AND wcss = 0 THEN 1
        WHEN scorable THEN bcss * (n_rows - held) / (wcss * (held - 1))
      END AS calinski_harabasz,
      adjusted_rand_index,
      normalized_mutual_info,
      group_key
    FROM (
      SELECT true AS has_rows FROM __km_counts
      WHERE ${refuseIf(sql`n_rows = 0`, reader.noUsableRows(caller))}
    )
    LEFT JOIN __km_scores ON true
    WHERE ${reader.freeAfter('__km_scores')}
    ORDER BY group_no ASC`,
});
