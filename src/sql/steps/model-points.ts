import { sql } from 'kysely';
import type { Macro } from '../builder/macro.js';
import { asConfig, cte, named, rowOf, view, withColumns, withSteps } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';
import { assigned } from './assign.js';
import { find, layoutStep, modelColumnsIn, sourceColumns } from './columns.js';
import { divergenceFacts, divergenceName } from './divergence.js';
import { layOut, passThrough, read, shapeOf } from './rows.js';
import { transformed, transformFields } from './transform.js';

/** `__km_picked`: the model that a macro's `model`, `model_table` and `source` ask for. */
export const pickStep = (caller: string): Sql =>
  cte(
    '__km_picked',
    'The model.',
    sql`FROM __km_model(${literal(caller)}, model, model_table, source)`,
  );

/** What the model `m` does about missing values. */
export const missingIn = sql`
  CASE
    WHEN m.transform.fill IS NOT NULL THEN 'mean'
    WHEN m.options['missing'] = 'error' THEN 'error'
    ELSE 'skip'
  END`;

const caller = sql`caller`;
const picked = rowOf('query_table(model_step)', 'm');

const layout = layoutStep(sql`${sourceColumns(sql`source`)}, ${picked}`, modelColumnsIn(caller), {
  caller,
  numeric: sql`model_numeric`,
  categorical: sql`model_categorical`,
  weight: find(sql`m.options['weight']`),
  missing: missingIn,
});

const config = cte(
  '__km_config',
  'All that turns a row into a point.',
  sql`
    ${withColumns(sql`__km_layout, ${picked}`, [{ known: divergenceName(caller, sql`m.divergence`) }])}
    SELECT COLUMNS('^cfg_'),
      ${named({
        ...shapeOf({ lengths: sql`m.transform.lengths`, categories: sql`m.transform.categories` }),
        ...asConfig({ ...transformFields(sql`m.transform`), ...divergenceFacts(sql`known`) }),
      })}`,
);

export const assignedMacro: Macro = {
  name: '__km_assigned',
  comment: [
    'Each source row, in order, under the model in the CTE named model_step: its weight w, its values',
    'raw, its point x, its nearest centre (from 1) and its distance. A skipped row has no x, and its',
    'gaps name the columns in which it has no value.',
  ].join('\n'),
  parameters: ['caller', 'source', 'model_step'].map((name) => ({ name })),
  returns: 'table',
  body: withSteps(
    [
      layout,
      config,
      cte(
        '__km_centers',
        "The model's centres.",
        sql`SELECT m.centers AS centroids FROM ${picked}`,
      ),
      view(
        '__km_laid_out',
        'The rows, laid end to end.',
        withColumns(sql`${read(sql`source`)}, __km_config`, layOut),
      ),
      view(
        '__km_points',
        'The rows, in the space that was clustered.',
        sql`SELECT ${passThrough}, w, gaps, raw, x FROM ${transformed(literal('__km_laid_out'))}`,
      ),
    ],
    sql`
      SELECT ${passThrough}, w, gaps, raw, x, nearest, distance
      FROM ${assigned('__km_points', '__km_centers')}`,
  ),
};

/** The rows of `source` under `__km_picked`. */
export const assignedRows = (name: string): Sql =>
  sql`__km_assigned(${literal(name)}, source, '__km_picked')`;

/**
 * Keeps `columns` of each row of `from`, a table like `assignedRows`. Ends in `__km_batch`, the rows
 * that are not skipped, and `__km_counts`.
 */
export function batchSteps(from: Sql, columns: Sql): Sql[] {
  return [
    cte('__km_all', 'The one read of the source.', sql`SELECT w, nearest, ${columns} FROM ${from}`),
    cte(
      '__km_counts',
      'How many rows are used, and the weight of one that has none.',
      sql`
        SELECT
          count(nearest) AS n_rows,
          count(*) - count(nearest) AS n_skipped,
          coalesce(favg(w) FILTER (nearest IS NOT NULL), 1) AS mean_weight
        FROM __km_all`,
    ),
    view(
      '__km_batch',
      'The rows that are not skipped.',
      sql`
        SELECT __km_all.* REPLACE (coalesce(w, mean_weight) AS w)
        FROM __km_all, __km_counts
        WHERE nearest IS NOT NULL`,
    ),
  ];
}
