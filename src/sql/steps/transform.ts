// Walks the steps of src/model/transform, in SQL.

import { sql } from 'kysely';
import { modelColumns } from '../../model/model.js';
import { steps, stepsBeforeStatistics } from '../../model/transform/index.js';
import type { SqlFields, SqlTools, Step } from '../../model/transform/step.js';
import { fail, numberText } from '../builder/messages.js';
import { type Columns, columnsFor, firstOf, struct, withColumns } from '../builder/query.js';
import { subroutine } from '../builder/subroutine.js';
import { compile, literal, type Sql } from '../builder/text.js';
import { prepare } from './prepare.js';

const { lengths: _, categories: __, ...storedTypes } = modelColumns.transform;
const transformNames = Object.keys(modelColumns.transform);

export const fromText = (texts: object): Columns =>
  Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, sql.raw(text)]));

const ownFields = steps.flatMap((step) => step.sql.fields ?? []);
const fieldNames = [...transformNames, 'features', 'owners', 'divergence', ...ownFields];

/** Each field as its column of `__km_config`, unless it is `given`. */
function fieldsWith(given: Columns): SqlFields {
  const textOf = (name: string) => (name in given ? compile(given[name]) : `cfg_${name}`);
  return Object.fromEntries(fieldNames.map((name) => [name, textOf(name)])) as SqlFields;
}

export const configFields = fieldsWith({});

export const sqlTools: SqlTools = {
  refuse: (template, ...values) =>
    compile(fail(sql`cfg_caller`, template, ...values.map((value) => sql.raw(value)))),
  numberText: (value) => compile(numberText(sql.raw(value))),
};

/** What the steps work out from the `options` of a model that has these `features`. */
export function recordedFields(options: Sql, features: Sql): Columns {
  const fields = fieldsWith({ features });
  const text = (name: string) => compile(sql`${options}[${literal(name)}]`);
  return fromText(Object.assign({}, ...steps.map((step) => step.sql.recorded?.(fields, text))));
}

/** What each step does to the feature `f` of a model, whose first dimension is `i`, in words or as NULL. */
export function stepWords(options: Sql, f: Sql, i: Sql): Sql[] {
  const text = (name: string) => compile(sql`${options}[${literal(name)}]`);
  const feature = { f: compile(f), i: compile(i), text };
  return steps
    .flatMap((step) => step.sql.describe?.(configFields, feature) ?? [])
    .map((words) => sql.raw(words));
}

/** What the steps have stored in a model's `transform`, and the smoothing. */
export const storedFields = (transform: Sql): Columns =>
  columnsFor(Object.keys(storedTypes), (field) => sql`${transform}.${sql.raw(field)}`);

/** All that the steps read of a `model`, beside its layout and its divergence. */
export const modelFields = (model: Sql, features: Sql): Columns => ({
  ...storedFields(sql`${model}.transform`),
  ...recordedFields(sql`${model}.options`, features),
});

export const blankOptions = recordedFields(sql`(NULL::MAP(VARCHAR, VARCHAR))`, sql`[]::VARCHAR[]`);

/** `modelFields` where there is no step. */
export const blankFields: Columns = {
  ...Object.fromEntries(
    Object.entries(storedTypes).map(([field, type]) => [field, sql.raw(`NULL::${type}`)]),
  ),
  ...blankOptions,
};

/** The transform in `__km_config`. */
export const transformStruct = struct(columnsFor(transformNames, (name) => sql.raw(`cfg_${name}`)));

const isIn = (step: Step, fields = configFields) => sql.raw(step.sql.isIn?.(fields) ?? 'true');

const mixing = steps.filter((step) => step.width);

/** `mixesDimensions`, under `__km_config`. */
export const isMixed: Sql = sql.raw(`(${mixing.map((step) => compile(isIn(step))).join(' OR ')})`);

/** `formatVersionFor`, under `__km_config`, for a fit that has only steps to raise it. */
export const formatVersion: Sql = firstOf(
  steps
    .filter((step) => step.formatVersion > 1)
    .toSorted((a, b) => b.formatVersion - a.formatVersion)
    .map((step) => [isIn(step), literal(step.formatVersion)]),
  sql`1`,
);

/** A stage for each of some steps that takes the one before it, and the last one's column. */
function chain(first: Sql, among: readonly Step[], next: typeof applyStep, prefix = '') {
  const names = among.map((step) => `${prefix}${step.sql.column}`);
  const rows = [first, ...names.map((name) => sql.raw(name))];
  const stages: Columns[] = among.map((step, s) => ({ [names[s]]: next(step, rows[s]) }));
  return { stages, result: rows[among.length] };
}

function applyStep(step: Step, row: Sql): Sql {
  if (!step.sql.apply) return row;
  const result = sql.raw(step.sql.apply(compile(row), configFields, sqlTools));
  if (!step.sql.isIn) return result;
  return firstOf([[sql`${isIn(step)} AND ${row} IS NOT NULL`, result]], row);
}

function undoStep(step: Step, point: Sql): Sql {
  if (!step.sql.undo) return point;
  const value = sql.raw(step.sql.undo(compile(point), 'i', configFields));
  return firstOf([[isIn(step), sql`list_transform(cfg_owners, lambda owner, i: ${value})`]], point);
}

/** Those that a fit in plain SQL can be asked for. */
const measuring = stepsBeforeStatistics.filter((step) => step.sql.asked);

/** From a `row` to the values whose statistics a fit takes, under `__km_config`. */
export const toMeasured = (row: Sql) => chain(row, measuring, applyStep);

/** Such values in the source's units again. */
export const fromMeasured = (values: Sql): Sql =>
  measuring.reduceRight((point, step) => undoStep(step, point), values);

const applying = steps.filter((step) => step.sql.apply);
const applied = chain(sql`if(usable, laid_out, NULL)`, applying, applyStep);

const toPoint: Columns[] = [
  ...applied.stages,
  ...prepare(applied.result, {
    field: (name) => sql.raw(`cfg_${name}`),
    column: (position) => sql`cfg_owners[${position}]`,
    original: sql`raw`,
  }),
];

export const transformed = subroutine({
  name: '__km_transform',
  comment:
    'Adds raw, the filled values, and the point x to rows that hold laid_out and the cfg_ columns.',
  parameters: ['step'],
  returns: 'table',
  body: (step) => withColumns(sql`query_table(${step})`, toPoint),
});

const undoing = steps.filter((step) => step.sql.undo).toReversed();

/** From a `point` to the source's units, under `__km_config`. */
export const toSourceUnits = (point: Sql) => chain(point, undoing, undoStep, 'un');

/** A value that sorts points as their dimension `i` in the source does. Other steps keep an order. */
export function unmixedAt(point: Sql, i: Sql, given: Columns = {}): Sql {
  const fields = fieldsWith(given);
  const undone = (step: Step) =>
    sql.raw(step.sql.undo?.(compile(point), compile(i), fields) as string);
  return firstOf(
    mixing.map((step) => [isIn(step, fields), undone(step)]),
    sql`${point}[${i}]`,
  );
}
