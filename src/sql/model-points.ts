import { sql } from 'kysely';
import { codebook, nearest } from './assign.js';
import { find, layoutStep, modelColumnsIn, sourceColumns } from './columns.js';
import { divergenceFacts, divergenceName } from './divergence.js';
import type { Macro } from './macro.js';
import { cte, named, rowOf, staged, withSteps } from './query.js';
import { cells, layOut, readRow, shapeOf } from './rows.js';
import { literal, type Sql } from './text.js';
import { fillIn, toPoint, transformFields } from './transform.js';

/** `__km_picked`: the model that the arguments ask for. */
export function pickStep(caller: string, { source, model, model_table }: Record<string, Sql>): Sql {
  return cte(
    '__km_picked',
    'The model.',
    sql`FROM __km_model(${literal(caller)}, ${model}, ${model_table}, ${source})`,
  );
}

/** The arguments of `pickStep`, in a macro that has them as parameters. */
export const pickArguments = {
  source: sql`source`,
  model: sql`model`,
  model_table: sql`model_table`,
};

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
  lengths: sql`m.transform.lengths`,
});

const space = cte(
  '__km_space',
  'All that turns a row into a point.',
  sql`
    ${staged(sql`${rowOf('__km_layout', 'l')}, ${picked}`, [{ known: divergenceName(caller, sql`m.divergence`) }])}
    SELECT l.*,
      ${named({
        ...shapeOf({ lengths: sql`m.transform.lengths`, categories: sql`m.transform.categories` }),
        ...transformFields(sql`m.transform`),
        ...divergenceFacts(sql`known`),
      })}`,
);

export const assignedMacro: Macro = {
  name: '__km_assigned',
  comment: [
    'Each source row, in order, under the model in the CTE named model_step: its weight w, its values',
    'raw, its point x, its nearest centre (from 1) and its distance. A skipped row has no x.',
  ].join('\n'),
  parameters: ['caller', 'source', 'model_step'].map((name) => ({ name })),
  returns: 'table',
  body: withSteps(
    [
      layout,
      space,
      codebook(
        '__km_book',
        "The model's centres.",
        sql`SELECT m.centers AS centroids FROM ${picked}`,
      ),
    ],
    sql`
      ${staged(sql`${cells(sql`source`, '__km_space')}, ${rowOf('__km_book', 'b')}`, [
        ...readRow,
        ...layOut,
        fillIn,
        ...toPoint,
        ...nearest,
      ])}
      SELECT source_row, w, raw, x, nearest, distance`,
  ),
};

/** The rows of `source` under `__km_picked`. */
export const assignedRows = (name: string, source: Sql = sql`source`): Sql =>
  sql`__km_assigned(${literal(name)}, ${source}, '__km_picked')`;
