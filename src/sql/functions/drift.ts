import { sql } from 'kysely';
import { z } from 'zod';
import { DATE_KEYS } from '../../model/dates.js';
import { text } from '../../model/option-kinds.js';
import { message } from '../builder/messages.js';
import { firstOf } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import { groupColumns, groupKey } from '../steps/groups.js';
import { recordedNames } from '../steps/option-text.js';
import { modelFunction } from '../steps/sql-function.js';
import { countSteps } from './drift/counts.js';
import { caller } from './drift/rows.js';
import { testSteps } from './drift/tests.js';

export const driftOptionsSchema = z.object({
  reference: text('a table of earlier rows, which stands in for the fitted ones'),
});

const SUBJECTS = ['shares', 'distances', 'unseen', 'missing', 'values'];

const percent = (share: Sql) =>
  sql`concat(if(${share} >= 0.0995, printf('%.0f', 100 * ${share}), printf('%.2g', 100 * ${share})), '%')`;

const [now, earlier] = [sql`worst.share_now`, sql`worst.share_earlier`].map(percent);

/** A model may keep only the most that a share can have been. */
const earlierAtMost = sql`concat(if(worst.low < worst.high, 'at most ', ''), ${percent(sql`worst.high / worst.n_earlier`)})`;

const edge = sql`
  CASE ${recordedNames(sql`m`, DATE_KEYS.kinds)}[f]
    WHEN 'date' THEN (DATE '1970-01-01' + TRY_CAST(floor(worst.edge) AS INTEGER))::VARCHAR
    WHEN 'timestamp' THEN make_timestamp(TRY_CAST(worst.edge * 86400 AS BIGINT) * 1000000)::VARCHAR
    ELSE printf('%.6g', worst.edge)
  END`;

const dimension = sql`if(i > 0, concat(m.features[f], '[', i, ']'), m.features[f])`;

const detail = firstOf(
  [
    [sql`worst.n_now = 0`, literal('no rows to compare')],
    [
      sql`(worst.n_earlier > 0) IS NOT TRUE`,
      sql`if(reference IS NULL, 'the model keeps no counts of rows: give a reference', 'the reference has no rows to compare')`,
    ],
    [
      sql`subject = 'distances'`,
      message(
        'far from their centres: {} of rows, now {}',
        percent(sql`(1 - worst.share_earlier)`),
        percent(sql`(1 - worst.share_now)`),
      ),
    ],
    [sql`subject = 'missing'`, message('missing: {} of rows, now {}', earlierAtMost, now)],
    [
      sql`subject = 'unseen'`,
      message(
        '{} values{}: {}, now {}',
        sql`if(worst.pooled_share > 0 OR worst.low < worst.high, 'rare or new', 'new')`,
        sql`', such as ''' || worst.label || ''''`,
        earlierAtMost,
        now,
      ),
    ],
    [
      sql`worst.edge IS NOT NULL`,
      message(
        '{} {} {}: {} of rows, now {}',
        dimension,
        sql`if(worst.bin = 0, 'below', 'up to')`,
        edge,
        earlier,
        now,
      ),
    ],
  ],
  message('{}: {} of rows, now {}', sql`worst.label`, earlier, now),
);

// A list is as far adrift as its worst value is.
export const driftMacro = modelFunction({
  name: caller,
  comment: 'How the source differs from the rows that the model was fitted on.',
  example: `FROM kmeans_drift('new_customers', model := 'customers') WHERE drifted`,
  options: driftOptionsSchema.shape,
  checksOwnOptions: true,
  gives: 'keyed rows',
  steps: [...countSteps, ...testSteps],
  result: sql`
    SELECT subject,
      if(group_no = 0, (SELECT min(array_to_string(${groupColumns(sql`p`)}, ', ')) FROM __km_picked AS p), m.features[f]) AS feature,
      CASE
        WHEN subject NOT IN ('missing', 'unseen') THEN stability_index
        WHEN worst.n_now > 0 THEN greatest(0, (worst.share_now - worst.pooled_share) / (1 - worst.pooled_share))
      END AS score,
      drifted,
      ${detail} AS detail,
      ${groupKey(sql`m`)}
    FROM (
      FROM __km_verdicts
      QUALIFY row_number() OVER (PARTITION BY group_no, subject, f ORDER BY drifted DESC, stability_index DESC, i ASC) = 1
    )
    LEFT JOIN (SELECT group_no, {features: p.features, options: p.options} AS m FROM __km_picked AS p) USING (group_no)
    ORDER BY group_no ASC, list_position(${literal(SUBJECTS)}, subject) ASC, f ASC`,
});
