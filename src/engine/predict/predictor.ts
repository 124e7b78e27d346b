import { categoryFinder } from '../../model/categories.js';
import { KMeansError } from '../../model/errors.js';
import { groupColumns, groupFinder, groupValues } from '../../model/groups.js';
import type { Layout } from '../../model/layout.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { isSparse, termSettingsOf } from '../../model/terms/settings.js';
import { isUsable } from '../transform/usable-rows.js';
import { nearestTo, partsOf } from './labelling.js';
import { cellOf, createPointMaker, createScorer, labelRows } from './sparse-predictor.js';

/** A row's values laid end to end, or the row itself with a property for each feature. */
export type Point = ArrayLike<number | null> | Readonly<Record<string, unknown>>;

export interface Prediction {
  readonly cluster: number;
  readonly distance: number;
}

/** Gives null for a row that the model skips for a missing value, or whose group it has not seen. */
export type Predictor = (point: Point) => Prediction | null;

export const isVector = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

function toNumber(value: unknown, feature: string): number {
  if (typeof value === 'number') return value;
  if (value == null) return Number.NaN;
  if (typeof value === 'bigint' || typeof value === 'boolean') return Number(value);
  throw new KMeansError(`feature "${feature}" holds ${JSON.stringify(value)}, not a number`);
}

function property(
  row: Readonly<Record<string, unknown>>,
  feature: string,
  error: string = errors.missingFeature,
): unknown {
  if (Object.hasOwn(row, feature)) return row[feature];
  const keys = Object.keys(row);
  const key = keys.find((name) => name.toLowerCase() === feature.toLowerCase());
  if (key !== undefined) return row[key];
  throw new KMeansError(format(error, feature, keys.join(', ')));
}

/** Finds a value of JavaScript among categories: NaN if it is missing, and −1 if it is none of them. */
function valueFinder(categories: readonly string[]): (value: unknown) => number {
  const findText = categoryFinder(categories, true);
  const findValue = categoryFinder(categories, false);
  return (value) => {
    if (value == null) return Number.NaN;
    if (typeof value === 'string') return findText(value);
    // An invalid date has no JSON, and is missing.
    return findValue(value instanceof Date ? (value.toJSON() ?? 'NaN') : String(value));
  };
}

type OneHot = (value: unknown) => (boolean | null)[];

function createOneHot(categories: readonly string[]): OneHot {
  const positionOf = valueFinder(categories);
  return (value) => {
    const position = positionOf(value);
    return categories.map((_, at) => (Number.isNaN(position) ? null : at === position));
  };
}

function endToEnd(
  { features, lengths }: Layout,
  oneHots: readonly (OneHot | null)[],
  row: Readonly<Record<string, unknown>>,
) {
  return features.flatMap((feature, f): unknown[] => {
    const value = property(row, feature);
    const oneHot = oneHots[f];
    if (oneHot) return oneHot(value);
    const length = lengths[f];
    if (length === null) return [value];
    if (value == null) return Array(length).fill(null);
    if (isVector(value) && value.length === length) return Array.from(value);
    throw new KMeansError(
      format(errors.ragged, feature, isVector(value) ? value.length : 1, length),
    );
  });
}

/** Lays a point's features end to end, NaN if missing. The result is valid until the next call. */
export function createPointReader(layout: Layout): (point: Point) => Float64Array {
  const { owners } = layout;
  const oneHots = layout.categories.map((names) => names && createOneHot(names));
  const row = new Float64Array(owners.length);
  return (point) => {
    const values = isVector(point)
      ? point
      : endToEnd(layout, oneHots, point as Record<string, unknown>);
    if (values.length !== row.length) {
      throw new KMeansError(
        `the point has a length of ${values.length}, but the model needs ${row.length}, ` +
          `for ${layout.features.join(', ')}`,
      );
    }
    for (let i = 0; i < row.length; i++) row[i] = toNumber(values[i], owners[i]);
    return row;
  };
}

/** Finds the position of a point's group among a model's rows. A vector can go only with a lone row. */
export function createGroupReader(models: readonly Model[]): (point: Point) => number | undefined {
  const columns = groupColumns(models[0]);
  const finders = groupValues(models).map(valueFinder);
  const find = groupFinder(models);
  return (point) => {
    if (models.length === 1 && (columns.length === 0 || isVector(point))) return 0;
    if (isVector(point)) {
      throw new KMeansError(
        `a vector has no group: pass an object that holds ${columns.join(', ')}`,
      );
    }
    const row = point as Record<string, unknown>;
    return find(columns.map((column, c) => finders[c](property(row, column, errors.missingGroup))));
  };
}

/** Labels one point at a time, by the model's row for its group. */
export function createPredictor(models: readonly Model[]): Predictor {
  if (isSparse(models[0])) return predictorOfTerms(models[0]);
  const groupOf = createGroupReader(models);
  const predictors: Predictor[] = [];
  return (point) => {
    const g = groupOf(point);
    if (g === undefined) return null;
    predictors[g] ??= predictorOfRow(models[g]);
    return predictors[g](point);
  };
}

function predictorOfRow(model: Model): Predictor {
  const parts = partsOf(model);
  const { divergence, centers, prepare, reported, pipeline } = parts;
  const rules = { owners: pipeline.layout.owners, ...parts.rules };
  const read = createPointReader(pipeline.layout);
  return (point) => {
    const row = read(point);
    if (!isUsable({ count: 1, width: row.length, values: row }, 0, rules)) return null;
    const prepared = prepare(row);
    const cluster = nearestTo(prepared, parts);
    return { cluster, distance: reported(divergence.distance(prepared, centers[cluster])) };
  };
}

function predictorOfTerms(model: Model): Predictor {
  const { pointsOf } = createPointMaker(model);
  const scorer = createScorer(model);
  const settings = termSettingsOf(model);
  return (point) => {
    if (isVector(point)) {
      throw new KMeansError(
        `a sparse model takes no vector: pass an object that holds ${model.features.join(', ')}`,
      );
    }
    const row = point as Record<string, unknown>;
    const columns = model.features.map((feature) => [
      cellOf(property(row, feature), feature, settings),
    ]);
    const { clusters, distances } = labelRows(scorer, pointsOf({ columns }));
    return clusters[0] < 0 ? null : { cluster: clusters[0], distance: distances[0] };
  };
}
