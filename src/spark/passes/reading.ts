import { keepUsable, type MissingRules, noUsableRows } from '../../engine/transform/usable-rows.js';
import { positionOf } from '../../model/column-names.js';
import { KMeansError } from '../../model/errors.js';
import { checkTypes, isVector, type Selection, type SourceColumn } from '../../model/features.js';
import { layoutOf, type Shapes } from '../../model/layout.js';
import { limits } from '../../model/limits.js';
import { errors, format } from '../../model/messages.js';
import type { Transform } from '../../model/model.js';
import type { Session } from '../connect/client.js';
import { byDimension } from './by-dimension.js';
import { categoryOf } from './categories.js';
import { double, NAN, withColumn } from './expressions.js';
import type { Source } from './source.js';

/** A source's features, read and checked. */
export interface Reading {
  readonly features: readonly string[];
  readonly lengths: Transform['lengths'];
  /** The feature that each number and each category's code comes from. */
  readonly owners: readonly string[];
  /**
   * A query with a row for each of the source's: `original`, a struct of its columns; `numbers`,
   * the numeric features end to end; `categories`; `weight`; and `usable`. A missing number is NaN.
   */
  readonly cells: string;
  readonly rows: number;
  readonly skipped: number;
  /** Null if no usable row has a weight. */
  readonly meanWeight: number | null;
}

interface Counts extends Pick<Reading, 'rows' | 'skipped' | 'meanWeight'> {
  readonly refused: number[] | null;
}

async function lengthOf(
  session: Session,
  source: Source,
  column: SourceColumn,
  needed?: number | null,
) {
  const ragged = (length: number, wanted: number) =>
    new KMeansError(format(errors.ragged, column.name, length, wanted));
  if (!isVector(column)) {
    if (needed && needed > 1) throw ragged(1, needed);
    return null;
  }
  const [{ shortest, longest }] = await session.query<Record<string, number | null>>(`
    SELECT min(length) AS shortest, max(length) AS longest
    FROM (SELECT array_size(${source.numbers(column)}) AS length FROM ${source.relation})`);
  const length = needed === undefined ? (longest ?? 1) : (needed ?? 1);
  if (length === 0) throw new KMeansError(format(errors.emptyVector, column.name));
  const other = [shortest, longest].find((found) => found !== null && found !== length);
  if (other != null) throw ragged(other, length);
  return length;
}

function cellsOf(
  source: Source,
  selection: Selection,
  lengths: Transform['lengths'],
  categories: readonly string[],
  mayBeMissing: readonly boolean[],
): string {
  const { numeric, weight } = selection;
  const parts = numeric.map((column, f) =>
    lengths[f] === null
      ? `array(${source.numbers(column)})`
      : `coalesce(${source.numbers(column)}, array_repeat(${NAN}, ${lengths[f]}))`,
  );
  const cells = `
    SELECT
      struct(*) AS original,
      transform(concat(${['ARRAY()', ...parts]}), v -> coalesce(double(v), ${NAN})) AS numbers,
      CAST(array(${categories}) AS ARRAY<STRING>) AS categories,
      ${weight ? `coalesce(${source.numbers(weight)}, ${NAN})` : '1D'} AS weight
    FROM ${source.relation}`;
  const codes = `transform(categories, c -> if(c IS NULL, ${NAN}, 0D))`;
  const row = `concat(numbers, ${codes}, array(weight))`;
  const excused = `transform(${row}, (v, i) -> if(array(${mayBeMissing}, false)[i], nanvl(v, 0D), v))`;
  return withColumn(cells, 'checked', mayBeMissing.includes(true) ? excused : row);
}

/** `known` is the layout of a model's features, if the rows are for one. */
export async function readSource(
  session: Session,
  source: Source,
  selection: Selection,
  { missing, weightless }: MissingRules,
  known?: Shapes,
): Promise<Reading> {
  const { numeric, categorical, weight } = selection;
  checkTypes(selection);
  const features = [...numeric, ...categorical].map(({ name }) => name);
  const lengths: Transform['lengths'] = features.map(() => null);
  for (const [f, column] of numeric.entries()) {
    lengths[f] = await lengthOf(session, source, column, known?.lengths[f]);
  }
  const categories: string[] = [];
  for (const [f, column] of categorical.entries()) {
    categories.push(
      await categoryOf(session, source, column, known?.categories[numeric.length + f]),
    );
  }
  const { owners } = layoutOf(features, { lengths });
  const mayBeMissing = owners.map((owner) => positionOf(owner, weightless) >= 0);
  const usable = missing === 'mean' ? 'true' : 'NOT exists(checked, v -> isnan(v))';
  const cells = `SELECT *, ${usable} AS usable FROM (${cellsOf(source, selection, lengths, categories, mayBeMissing)})`;

  // To Spark, NaN is larger than any number.
  const isLarge = `abs(v) >= ${double(limits.magnitude)}`;
  const isRefused = missing === 'error' ? isLarge : `${isLarge} AND NOT isnan(v)`;
  const [{ refused, ...counts }] = await session.query<Counts>(`
    SELECT
      count_if(usable) AS rows,
      count_if(NOT usable) AS skipped,
      avg(weight) FILTER (WHERE usable AND NOT isnan(weight)) AS meanWeight,
      min(checked) FILTER (WHERE weight < 0 OR exists(checked, v -> ${isRefused})) AS refused
    FROM (${cells})`);

  // Spark only finds a bad row. The check that every tier uses says what is wrong with it.
  if (refused) {
    const row = Float64Array.from(refused);
    keepUsable(
      { count: 1, width: owners.length, values: row.slice(0, -1), weights: row.slice(-1) },
      { owners, weight: weight?.name, missing, weightless },
    );
  }
  return { features, lengths, owners, cells, ...counts };
}

/** The error for a reading whose rows are all skipped. */
export async function allSkipped(
  session: Session,
  { owners, cells, skipped }: Reading,
  weight = '',
): Promise<KMeansError> {
  const { gaps } = await byDimension(session, cells, 'checked', { gaps: 'count_if(isnan(v))' });
  return noUsableRows(
    skipped,
    Array.from(gaps, (rows, i) => [owners[i] ?? weight, rows]),
  );
}
