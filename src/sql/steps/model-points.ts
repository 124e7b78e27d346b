import { sql } from 'kysely';
import { errors } from '../../model/messages.js';
import { reading } from '../builder/inputs.js';
import { type Macro, required } from '../builder/macro.js';
import { fail, refuse } from '../builder/messages.js';
import {
  asConfig,
  type Branch,
  type Columns,
  cte,
  rowOf,
  sideBySide,
  view,
  withColumns,
  withSteps,
} from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { lines, literal, type Sql } from '../builder/text.js';
import { modelCenters, toNearest, toPlanes } from './assign.js';
import {
  find,
  findAll,
  layoutQuery,
  layoutStep,
  modelColumnsIn,
  modelShapes,
  sourceColumns,
} from './columns.js';
import { divergenceFacts, modelDivergence } from './divergence.js';
import { groupIndexStep, withGroupNumbers } from './group-index.js';
import { groupLayout, isGrouped, wholeModel } from './groups.js';
import { layOut, passThrough, read, shapeOf } from './rows.js';
import { smallChunksOf } from './small-chunks.js';
import { relationOf } from './source.js';
import { termsStep, toTermDistances, toTermItems, withoutTerms } from './terms.js';
import { blankFields, modelFields, transformed } from './transform.js';

/**
 * `__km_picked`: the rows of the model that a macro's `model` and `model_table` ask for, or else of the one
 * that is named as `source` is. The `checks` may read each row as `m`.
 */
export const pickStep = (caller: string, source: Sql, checks?: readonly Branch[]): Sql =>
  cte(
    '__km_picked',
    'The model: one row, or one for each group.',
    sql`
      SELECT *, row_number() OVER () AS group_no
      FROM __km_model(${literal(caller)}, model, model_table, ${source}) AS m
      WHERE ${checks ? refuse(checks) : sql`true`}
      ORDER BY group_no ASC`,
  );

/** What the model `m` does about missing values. */
export const missingIn = (m: Sql): Sql => sql`
  CASE
    WHEN ${m}.transform.fill IS NOT NULL THEN 'mean'
    WHEN ${m}.options['missing'] = 'error' THEN 'error'
    ELSE 'skip'
  END`;

const modelColumns = subroutine({
  name: '__km_model_layout',
  comment: 'The columns of source that the model in the CTE named model_step reads.',
  parameters: ['caller', 'source', 'model_step'],
  returns: 'table',
  body(caller, source, step) {
    const absent = (...facts: Sql[]) => fail(caller, errors.missingGroup, ...facts);
    return layoutQuery(
      sql`${sourceColumns(source)}, ${wholeModel(sql`query_table(${step})`)}`,
      [
        ...modelColumnsIn(caller, sql`m`),
        { group_at: findAll(sql`group_columns`, sql`names`, absent) },
      ],
      {
        caller,
        model: sql`m`,
        numeric: sql`model_numeric`,
        categorical: sql`model_categorical`,
        weight: find(sql`m.options['weight']`, sql`names`),
        missing: missingIn(sql`m`),
        featureWeights: sql`m.options['feature_weights']`,
        groups: {
          at: sql`group_at`,
          categories: sql`all_categories`,
          layout: groupLayout(sql`types`, sql`group_at`),
        },
      },
    );
  },
});

/** Ends in `__km_grouped`: the rows of `source` as `read` gives them, each with its `group_no`. */
const groupingSteps = (caller: Sql, source: Sql, modelStep: Sql): Sql[] => [
  layoutStep(sql`FROM ${modelColumns(caller, source, modelStep)}`),
  groupIndexStep,
  view(
    '__km_small_chunks',
    'The source.',
    smallChunksOf(relationOf(source), sql`query_table(${modelStep})`),
  ),
  view(
    '__km_grouped',
    'The rows, and which row of the model each falls under.',
    withGroupNumbers(read(literal('__km_small_chunks'))),
  ),
];

const caller = sql`caller`;
const nearness = { divergence: sql`cfg_divergence`, prices: sql`prices`, hasGroups: true };

const ofModel = (from: Sql, ...more: Columns[]) =>
  withColumns(from, [
    { known: modelDivergence(caller, sql`m.divergence`) },
    {
      ...shapeOf(modelShapes(sql`m`)),
      ...asConfig({
        ...modelFields(sql`m`, sql`cfg_features`),
        ...divergenceFacts(sql`known`),
      }),
    },
    ...more,
  ]);

/** The columns of `__km_config` in which groups differ. */
const ownColumns = [
  'categories',
  'owners',
  ...Object.keys(blankFields).filter((name) => name !== 'smoothing'),
].map((name) => sql.raw(`cfg_${name}`));

const models = rowOf('__km_dense_model', 'm');

// It keeps nothing of the layout, whose lists grow with the number of groups.
const each = cte(
  '__km_each',
  'For each row of the model, its own part of what turns a row of the source into a point, and labels it.',
  sql`
    SELECT *, sum(n_centers) OVER (ORDER BY group_no ASC)::BIGINT - n_centers AS centers_before
    FROM (
      ${ofModel(sql`__km_layout, ${models}`, modelCenters(sql`m`), ...toPlanes(nearness))}
      SELECT m.group_no, struct_pack(${sql.join(ownColumns)}) AS own, ${isGrouped(sql`m`)} AS is_grouped,
        centroids, planes, list_resize(coalesce(prices, []), len(centroids), 0) AS prices,
        anchor_norm, max_slope, max_height, len(centroids) AS n_centers
    )`,
);

const OF_GROUP = ['anchor_norm', 'max_slope', 'max_height', 'n_centers', 'centers_before'];
const inOrder = (value: string) => `list(${value} ORDER BY group_no ASC)`;

const config = cte(
  '__km_config',
  "What the model's rows share, all their centres end to end, and a list of each one's own part.",
  sql`
    SELECT COLUMNS('^cfg_'), __km_parts.*
    FROM (
      ${ofModel(sql`__km_layout, (FROM ${models} WHERE m.group_no = 1 LIMIT 1)`)}
    ), (
      SELECT
        ${sql.raw(['centroids', 'planes', 'prices'].map((name) => `flatten(${inOrder(name)}) AS ${name}`).join(',\n'))},
        ${sql.raw(inOrder(`struct_pack(${OF_GROUP.join(', ')})`))} AS each_centers,
        ${sql.raw(inOrder('own'))} FILTER (is_grouped) AS each_group
      FROM __km_each
    ) AS __km_parts`,
);

// A join would copy the centres for every row. These lists stay one shared value.
const configured = view(
  '__km_configured',
  "The rows, each with its group's part. A row of a group that the model has not seen is skipped.",
  sql`
    SELECT * REPLACE (
      usable AND group_no IS NOT NULL AND term_kind IS NULL AS usable,
      ${lines(
        ownColumns.map((name) => sql`if(each_group IS NULL, ${name}, own.${name}) AS ${name}`),
        ',',
      )}
    ), own_centers.*,
      CASE WHEN term_kind IS NOT NULL THEN list_select(as_texts, cfg_categorical_at) END AS term_cells
    FROM (
      SELECT *, each_centers[coalesce(group_no, 1)] AS own_centers,
        CASE WHEN each_group IS NOT NULL THEN each_group[coalesce(group_no, 1)] END AS own
      FROM __km_grouped, __km_config, __km_terms
    )`,
);

// list_inner_product refuses a vector whose neighbours in memory hold NULL, as the gaps of a feature of weight 0 do.
const points = sql`
  (
    SELECT * REPLACE (if(len(cfg_weightless) > 0, list_transform(x, lambda v: v), x) AS x)
    FROM ${transformed(literal('__km_laid_out'))}
  )`;

export const assignedMacro: Macro = {
  name: '__km_assigned',
  comment: [
    'Each source row, in order, under the model in the CTE named model_step: its weight w, its values',
    'raw, its point x, its group_no, its nearest centre (from 1) and its distance. The centres of its',
    'group are the n_centers after centers_before in the centroids and their prices.',
    'A skipped row has no x, and its gaps name the columns in which it has no value.',
    'A sparse row has its term_counts at its term_places, and its term_distances to all centres.',
  ].join('\n'),
  parameters: required('caller', 'source', 'model_step'),
  returns: 'table',
  body: () =>
    withSteps(
      [
        termsStep(sql`query_table(model_step)`),
        cte(
          '__km_dense_model',
          'The model, without any terms.',
          withoutTerms(sql`query_table(model_step)`),
        ),
        ...groupingSteps(caller, sql`source`, literal('__km_dense_model')),
        each,
        config,
        configured,
        view(
          '__km_laid_out',
          'The rows, laid end to end.',
          withColumns(sql`__km_configured`, sideBySide(layOut, toTermItems)),
        ),
      ],
      sql`
      ${withColumns(points, sideBySide(toNearest(sql`false`, nearness), toTermDistances))}
      SELECT ${passThrough}, w, gaps, raw, x, group_no,
        coalesce(nearest, list_position(term_distances, list_min(term_distances))) AS nearest,
        coalesce(distance, list_min(term_distances)) AS distance,
        term_places, term_counts, term_distances,
        center, centroids, prices, centers_before, n_centers, cfg_divergence AS model_divergence`,
    ),
};

/** The rows of `source` under `__km_picked`. */
export const assignedRows = (name: string, source: Sql): Sql =>
  reading(['__km_picked'], sql`__km_assigned(${literal(name)}, ${source}, '__km_picked')`);

/**
 * Keeps `columns` of each row of `from`, a table like `assignedRows`. Ends in `__km_batch`, the rows
 * that are not skipped, and `__km_counts`.
 */
export function batchSteps(from: Sql, columns: Sql): Sql[] {
  return [
    cte(
      '__km_all',
      'The one read of the source.',
      sql`SELECT w, group_no, nearest, ${columns} FROM ${from}`,
    ),
    cte(
      '__km_counts',
      "How many rows are used, and each group's mean weight.",
      sql`
        SELECT
          coalesce(sum(used), 0)::BIGINT AS n_rows,
          coalesce(sum(held - used), 0)::BIGINT AS n_skipped,
          list(mean ORDER BY group_no ASC NULLS LAST) AS mean_weights
        FROM (
          SELECT group_no, count(*) AS held, count(nearest) AS used, favg(w) FILTER (nearest IS NOT NULL) AS mean
          FROM __km_all
          GROUP BY group_no
        )
        FULL JOIN (SELECT group_no FROM __km_picked) USING (group_no)`,
    ),
    view(
      '__km_batch',
      "The rows that are not skipped. One without a weight has its group's mean.",
      sql`
        SELECT __km_all.* REPLACE (coalesce(w, mean_weights[group_no], 1) AS w)
        FROM __km_all, __km_counts
        WHERE nearest IS NOT NULL`,
    ),
  ];
}
