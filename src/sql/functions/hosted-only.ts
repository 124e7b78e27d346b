import { sql } from 'kysely';
import { describeOptionsSchema, stabilityOptionsSchema } from '../../model/study-options.js';
import { sweepOnlyOptions } from '../../model/sweep.js';
import { optional } from '../builder/macro.js';
import { hostedOnly } from '../builder/messages.js';
import { modelParameters, type SqlFunction } from '../steps/sql-function.js';
import { fitParameters } from './fit.js';

/**
 * Fails while a call is bound, before DuckDB can complain of a column that is not there. Reading
 * `source` keeps it from failing as the macro is created.
 */
function hostedOnlyMacro(macro: Omit<SqlFunction, 'returns' | 'body'>): SqlFunction {
  return {
    ...macro,
    comment: `${macro.comment}\nIt needs the hosted tier. In plain SQL it raises an error that says so.`,
    returns: 'table',
    body: () => sql`FROM query(concat(source, ${hostedOnly(macro.name, 'this function')}))`,
  };
}

export const describeMacro = hostedOnlyMacro({
  name: 'kmeans_describe',
  comment:
    'A row for each cluster: what sets it apart, and a rule for its rows as a SQL condition.',
  example: `SELECT name, summary, rule FROM kmeans_describe('customers')`,
  options: describeOptionsSchema.shape,
  gives: 'keyed rows',
  parameters: modelParameters(describeOptionsSchema.shape),
});

export const stabilityMacro = hostedOnlyMacro({
  name: 'kmeans_stability',
  comment:
    'A row for each cluster: how well it is found again when resamples of source are refitted.',
  example: `SELECT name, jaccard, verdict FROM kmeans_stability('customers')`,
  options: stabilityOptionsSchema.shape,
  gives: 'keyed rows',
  parameters: modelParameters(stabilityOptionsSchema.shape),
});

export const hostedOnlyMacros: SqlFunction[] = [
  describeMacro,
  stabilityMacro,
  hostedOnlyMacro({
    name: 'kmeans_sweep',
    comment: 'Fits each k, and returns a row of scores for each, with one of them recommended.',
    example: `SELECT k, cost, silhouette, recommended FROM kmeans_sweep('customers', k := range(2, 6))`,
    options: sweepOnlyOptions,
    // A call may give its arguments by position, and `folds` is the one after `save`.
    parameters: fitParameters.flatMap((parameter) =>
      parameter.name === 'save'
        ? [parameter, ...optional(...Object.keys(sweepOnlyOptions))]
        : [parameter],
    ),
  }),
  hostedOnlyMacro({
    name: 'kmeans_explain',
    comment: 'The strategy that kmeans_fit would take, the reason, and the SQL that it would run.',
    example: `SELECT strategy, reason FROM kmeans_explain('customers', k := 3)`,
    parameters: fitParameters,
  }),
];
