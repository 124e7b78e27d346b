import { sql } from 'kysely';
import { modelColumns } from '../../../model/model.js';
import { reading } from '../../builder/inputs.js';
import { cte, loop, withSteps } from '../../builder/query.js';
import type { Sql } from '../../builder/text.js';
import { typeName } from '../../steps/model-type.js';
import { lloydStep } from './lloyd.js';
import { measureStep } from './measure.js';
import { seedingSteps } from './seeding.js';

const { centers, sizes, weights, costs, cost, history, converged, k } = modelColumns;
const outcomeType = typeName({
  centers,
  sizes,
  weights,
  costs,
  cost,
  history,
  converged,
  seeded: k,
  origins: sizes,
});

const run = (previous: Sql) =>
  cte(
    '__km_run',
    'The next run, while one is due.',
    sql`
    SELECT run + 1 AS run, hash(hash(o.seed, run)) AS run_salt
    FROM ${previous}, __km_plan, __km_options AS o
    WHERE run < attempts`,
  );

// Each iteration measures the centres that the one before it left.
const outcome = sql`
  SELECT run, {
    centers: centroids,
    sizes: sizes,
    weights: masses,
    costs: costs,
    cost: list_sum(costs),
    history: list_transform(turns, lambda turn, i: {
      iteration: i,
      cost: coalesce(turns[i + 1].cost_before, list_sum(costs)),
      movement: turn.movement
    }),
    converged: converged,
    seeded: len(seeds),
    origins: origins
  }::${sql.raw(outcomeType)}
  FROM __km_run, __km_seeds, (FROM __km_measured WHERE is_final), (
    SELECT
      list({cost_before: cost_before, movement: movement} ORDER BY iteration ASC)[2:] AS turns,
      bool_or(converged) AS converged
    FROM __km_lloyd
  )`;

/** Ends in `__km_best`, whose column `r` is the outcome of the run with the lowest cost. */
export const runSteps: Sql[] = reading(
  [
    '__km_config',
    '__km_options',
    '__km_ordering',
    '__km_plan',
    '__km_points',
    '__km_seeding_points',
    '__km_spread',
    '__km_starting',
  ],
  [
    loop('__km_runs', {
      comment: 'One run after another: seed, iterate, measure.',
      first: sql`SELECT 0 AS run, NULL::${sql.raw(outcomeType)} AS r`,
      next: (previous) =>
        withSteps([run(previous), ...seedingSteps, lloydStep, measureStep], outcome),
    }),
    cte(
      '__km_best',
      'The first run whose cost is the lowest, rounding aside.',
      sql`
      SELECT r
      FROM __km_runs
      WHERE r.cost <= (SELECT min(r.cost) * (1 + 1e-12) FROM __km_runs)
      ORDER BY run ASC
      LIMIT 1`,
    ),
  ],
);
