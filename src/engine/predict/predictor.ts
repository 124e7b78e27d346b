import { categoryFinder } from '../../model/categories.js';
import { KMeansError } from '../../model/errors.js';
import { dimensionOwners } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import type { Model } from '../../model/model.js';
import { isUsable } from '../transform/usable-rows.js';
import { load } from './labelling.js';
import { partsOf } from './model-parts.js';

/** A row's values laid end to end, or the row itself with a property for each feature. */
export type Point = ArrayLike<number | null> | Readonly<Record<string, unknown>>;

export interface Prediction {
  readonly cluster: number;
  readonly distance: number;
}

/** Gives null for a row that the model skips for a missing value. */
export type Predictor = (point: Point) => Prediction | null;

export const isVector = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

function toNumber(value: unknown, feature: string): number {
  if (typeof value === 'number') return value;
  if (value == null) return Number.NaN;
  if (typeof value === 'bigint' || typeof value === 'boolean') return Number(value);
  throw new KMeansError(`feature "${feature}" holds ${JSON.stringify(value)}, not a number`);
}

function property(row: Readonly<Record<string, unknown>>, feature: string): unknown {
  if (Object.hasOwn(row, feature)) return row[feature];
  const keys = Object.keys(row);
  const key = keys.find((name) => name.toLowerCase() === feature.toLowerCase());
  if (key !== undefined) return row[key];
  throw new KMeansError(format(errors.missingFeature, feature, keys.join(', ')));
}

type OneHot = (value: unknown) => (boolean | null)[];

function createOneHot(categories: readonly string[]): OneHot {
  const findText = categoryFinder(categories, true);
  const findValue = categoryFinder(categories, false);
  function positionOf(value: unknown): number {
    if (value == null) return Number.NaN;
    if (typeof value === 'string') return findText(value);
    // An invalid date has no JSON, and is missing.
    return findValue(value instanceof Date ? (value.toJSON() ?? 'NaN') : String(value));
  }
  return (value) => {
    const position = positionOf(value);
    return categories.map((_, at) => (Number.isNaN(position) ? null : at === position));
  };
}

function endToEnd(
  { features, transform }: Model,
  oneHots: readonly (OneHot | null)[],
  row: Readonly<Record<string, unknown>>,
) {
  return features.flatMap((feature, f): unknown[] => {
    const value = property(row, feature);
    const oneHot = oneHots[f];
    if (oneHot) return oneHot(value);
    const length = transform.lengths[f];
    if (length === null) return [value];
    if (value == null) return Array(length).fill(null);
    if (isVector(value) && value.length === length) return Array.from(value);
    throw new KMeansError(
      format(errors.ragged, feature, isVector(value) ? value.length : 1, length),
    );
  });
}

/** Lays a point's features end to end, NaN if missing. The result is valid until the next call. */
export function createPointReader(model: Model): (point: Point) => Float64Array {
  const owners = dimensionOwners(model.features, model.transform);
  const oneHots = model.transform.categories.map((names) => names && createOneHot(names));
  const row = new Float64Array(owners.length);
  return (point) => {
    const values = isVector(point)
      ? point
      : endToEnd(model, oneHots, point as Record<string, unknown>);
    if (values.length !== row.length) {
      throw new KMeansError(
        `the point has a length of ${values.length}, but the model needs ${row.length}, ` +
          `for ${model.features.join(', ')}`,
      );
    }
    for (let i = 0; i < row.length; i++) row[i] = toNumber(values[i], owners[i]);
    return row;
  };
}

/** Labels one point at a time, on the kernel. */
export function createPredictor(model: Model): Predictor {
  const parts = partsOf(model);
  const { divergence, centers, prepare, missing } = parts;
  const rules = { owners: dimensionOwners(model.features, model.transform), missing };
  const read = createPointReader(model);
  return (point) => {
    const row = read(point);
    if (!isUsable({ count: 1, width: row.length, values: row }, 0, rules)) return null;
    const prepared = prepare(row);
    const { block, label } = load(parts);
    block.count = 0;
    block.append(prepared);
    const cluster = label().labels[0];
    return { cluster, distance: divergence.distance(prepared, centers[cluster]) };
  };
}
