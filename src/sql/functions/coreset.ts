import { sql } from 'kysely';
import { z } from 'zod';
import { option, specsOf } from '../../model/option-kinds.js';
import { fitOptionsSchema } from '../../model/options.js';
import { TRANSFORM_OPTIONS } from '../../model/transform/index.js';
import { fail } from '../builder/messages.js';
import { columnsFor, cte, view, withSteps } from '../builder/query.js';
import { assigned } from '../steps/assign.js';
import { fitSpecs, optionSteps, parametersOf } from '../steps/options.js';
import { originalColumns, passThrough } from '../steps/rows.js';
import type { SqlFunction } from '../steps/sql-function.js';
import { refuseTaken } from '../steps/taken-names.js';
import { uniform } from './fit/draw.js';
import { oversamplingSteps } from './fit/oversampling.js';
import { pointSteps, readSteps } from './fit/points.js';
import { startStep } from './fit/start.js';

const caller = 'kmeans_coreset';

export const coresetOptionsSchema = z.object({
  size: option(z.int().min(1), {
    description: 'about how many rows to keep',
    kind: 'integer',
    expected: 'a whole number of 1 or more',
    min: 1,
    max: Number.MAX_SAFE_INTEGER,
  }),
  ...fitOptionsSchema.pick({ features: true, exclude: true, weight: true }).shape,
  ...fitOptionsSchema.pick({ divergence: true, smoothing: true, scale: true }).shape,
  ...fitOptionsSchema.pick({ missing: true, categorical: true, seed: true }).shape,
});

const specs = specsOf(coresetOptionsSchema.shape);

/** The steps that it shares with a fit read these too, which keep their defaults. */
const unasked = ['init', 'init_steps', ...TRANSFORM_OPTIONS] as const;

const options = optionSteps(
  caller,
  [...specs, ...fitSpecs(...unasked)],
  [[sql`g.size IS NULL`, fail(caller, 'size is required: pass size := 1000, say')]],
  columnsFor(unasked, () => sql`NULL`),
);

const roughClustering = [
  cte('__km_plan', 'A rough clustering will do.', sql`SELECT true AS needs_seeds, 20 AS wanted`),
  cte(
    '__km_run',
    'Its one run.',
    sql`SELECT hash(hash(o.seed, 0)) AS run_salt FROM __km_options AS o`,
  ),
  view('__km_seeding_points', 'It draws from all points.', sql`FROM __km_points`),
  ...oversamplingSteps,
];

/** Bachem, Lucic and Krause, "Practical Coreset Constructions for Machine Learning", 2017. */
const importance = cte(
  '__km_importance',
  "A row matters by its share of the cost, and by its share of its own cluster's weight.",
  sql`
    SELECT place, row_hash, nearest, w, fingerprint,
      coalesce(w * distance / nullif(sum(w * distance) OVER (), 0), 0)
        + w / sum(w) OVER (PARTITION BY nearest) / count(DISTINCT nearest) OVER () AS importance
    FROM ${assigned('__km_points', '__km_candidates')}
    WHERE w > 0`,
);

// Σ min(1, rate × importance) is the least, over t, of t + rate × the importance of all but the top t.
const rate = cte(
  '__km_rate',
  'The rate at which the chances, none above 1, add up to size.',
  sql`
    SELECT max((o.size - certain) / rest) AS rate
    FROM __km_options AS o, (
      SELECT
        count(*) OVER () - row_number() OVER rising AS certain,
        sum(importance) OVER rising AS rest
      FROM __km_importance
      WINDOW rising AS (ORDER BY importance ASC, place ASC ROWS UNBOUNDED PRECEDING)
    )`,
);

const drawn = cte(
  '__km_drawn',
  'Systematic sampling, cluster by cluster: a row is drawn if its chance spans a whole number.',
  sql`
    SELECT place, w / chance AS coreset_weight
    FROM (
      SELECT *,
        ${uniform(sql`0::UBIGINT`, sql`run_salt`)} + sum(chance) OVER (
          ORDER BY nearest ASC, hash(xor(fingerprint, run_salt)) ASC, w ASC, row_hash ASC
          ROWS UNBOUNDED PRECEDING
        ) AS reached
      FROM (SELECT *, least(1, rate * importance) AS chance FROM __km_importance, __km_rate, __km_run)
    )
    WHERE floor(reached) > floor(reached - chance)`,
);

export const coresetMacro: SqlFunction = {
  name: caller,
  comment:
    'About size rows of source which, weighted by coreset_weight, cluster much as all would.',
  example: `CREATE TABLE core AS FROM kmeans_coreset('customers', size := 1000)`,
  options: coresetOptionsSchema.shape,
  parameters: [{ name: 'source' }, ...parametersOf(specs)],
  returns: 'table',
  body: () =>
    withSteps(
      [
        ...options,
        startStep(caller, sql`NULL`),
        ...readSteps(caller, sql`source`, passThrough, sql`row_number() OVER () AS place`),
        ...pointSteps(sql`place`, sql`hash(UNPACK(${passThrough})) AS row_hash`),
        ...roughClustering,
        importance,
        rate,
        drawn,
      ],
      sql`
      SELECT ${originalColumns}, d.coreset_weight
      FROM __km_rows AS r JOIN __km_drawn AS d USING (place)
      WHERE ${refuseTaken(caller, sql`source`, 'coreset_weight')}
      ORDER BY r.place ASC`,
    ),
};
