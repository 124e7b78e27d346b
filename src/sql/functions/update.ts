import { sql } from 'kysely';
import { z } from 'zod';
import { baseline } from '../../model/baseline.js';
import { warnings } from '../../model/messages.js';
import { RULE_OPTIONS } from '../../model/option-conflicts.js';
import { choice, number, option } from '../../model/option-kinds.js';
import { fitOptionsSchema } from '../../model/options.js';
import { fail, message } from '../builder/messages.js';
import { type Branch, cte } from '../builder/query.js';
import { literal } from '../builder/text.js';
import { centersIn } from '../steps/assign.js';
import { pickedDivergence } from '../steps/divergence.js';
import { batchSteps } from '../steps/model-points.js';
import { modelRow, NOTE_KEY, now } from '../steps/models.js';
import { withNames } from '../steps/names.js';
import type { Reader } from '../steps/reader/reader.js';
import { modelFunction } from '../steps/sql-function.js';
import { streamingSteps } from './update/streaming.js';

const caller = 'kmeans_update';

export const updateOptionsSchema = z.object({
  decay: number(0, 1, 1, "what is left of the past's weight after each time unit"),
  half_life: option(z.number().positive().optional(), {
    description: 'in place of decay, the time units after which half of the weight is left',
    kind: 'number',
    expected: 'a number above 0',
    min: 1e-300,
    max: Infinity,
  }),
  time_unit: choice(['batches', 'points'], 'whether time passes by the batch or by the usable row'),
  save: fitOptionsSchema.shape.save,
});

const measured = (reader: Reader) =>
  cte(
    '__km_batch_costs',
    "Each cluster's size and cost in the batch, under the new centres.",
    sql`
    SELECT list(coalesce(n, 0) ORDER BY j ASC) AS sizes, list(coalesce(cost, 0) ORDER BY j ASC) AS costs
    FROM ${centersIn('__km_updated')}
    LEFT JOIN (
      SELECT nearest AS j, count(*) AS n, fsum(w * distance) AS cost
      FROM ${reader.relabelled('__km_updated')}
      GROUP BY nearest
    ) USING (j)`,
  );

const movement = sql`
  list_max(list_transform(list_zip(list_select(m.centers, origins), centroids), lambda c: list_distance(c[1], c[2])))`;

const row = modelRow(
  {
    name: sql`m.name`,
    k: sql`m.k`,
    cost: sql`list_sum(b.costs)`,
    iterations: sql`m.iterations + 1`,
    converged: sql`false`,
    n_rows: sql`n.n_rows`,
    n_skipped: sql`n.n_skipped`,
    warnings: sql`if(n.n_skipped > 0, [${message(warnings.skippedRows, sql`n.n_skipped`)}], [])`,
    divergence: sql`m.divergence`,
    features: sql`m.features`,
    centers: sql`centroids`,
    sizes: sql`b.sizes`,
    weights: sql`masses`,
    costs: sql`b.costs`,
    transform: sql`m.transform`,
    // Every batch stores a row, so a whole history would grow as the square of a stream's length.
    history: sql`
      list_append(m.history[-99:], {
        iteration: m.iterations + 1,
        cost: list_sum(b.costs),
        movement: ${movement}
      })`,
    // The options no longer claim to repeat the model, and the fit's distances were to other centres.
    options: withNames(sql`m`, sql`cluster_names`, ['k', 'start_from', baseline.key, NOTE_KEY]),
    format_version: sql`m.format_version`,
  },
  // The newest row is the current model, even if the old one came from a clock that runs ahead.
  sql`greatest(${now}, m.fitted_at + INTERVAL 1 MICROSECOND)`,
);

const twoRates: Branch = [
  sql`o.decay <> 1 AND o.half_life > 0`,
  fail(caller, 'decay and half_life are both given: keep one'),
];

/** What a batch cannot keep up, since the rows that came before it are gone. */
const unhonoured = ['group_by', ...RULE_OPTIONS].map(
  (option): Branch => [
    sql`m.options[${literal(option)}] IS NOT NULL`,
    fail(
      caller,
      `model '{}' was fitted with ${option}, which an update cannot honour: fit it again with kmeans_fit`,
      sql`m.name`,
    ),
  ],
);

export const updateMacro = modelFunction({
  name: caller,
  comment: 'The model after one more batch of rows: streaming k-means.',
  example: `INSERT INTO kmeans_models FROM kmeans_update('new_customers', model := 'customers', decay := 0.9)`,
  options: updateOptionsSchema.shape,
  gives: 'model',
  optionChecks: [twoRates],
  modelChecks: unhonoured,
  steps: (reader) => [
    pickedDivergence,
    ...reader.rows(caller, 'points'),
    ...batchSteps(sql`__km_source_rows`, sql`x`),
    ...reader.means,
    ...streamingSteps,
    measured(reader),
  ],
  result: (reader) => sql`
    SELECT
      ${row}
    FROM __km_picked AS m, __km_counts AS n, __km_updated, __km_batch_costs AS b
    WHERE ${reader.freeAfter('__km_batch_costs')}`,
});
