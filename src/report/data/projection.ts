import { dot, normalize } from '../../engine/math/vectors.js';
import { partsOf } from '../../engine/predict/labelling.js';
import type { DateKind } from '../../model/dates.js';
import type { Model } from '../../model/model.js';
import { pipelineOf, undoSteps } from '../../model/transform/index.js';
import { isOfPlaces } from '../../model/transform/places.js';
import type { Dimension } from './dimensions.js';
import type { SampledRow } from './sample.js';

export interface Point {
  readonly cluster: number;
  readonly x: number;
  readonly y: number;
}

/** A feature in its own units, a principal component with its share of the variance, or a ring's. */
export type Axis =
  | { readonly feature: string; readonly date?: DateKind }
  | { readonly share: number }
  | { readonly isRing: true };

/** The middle of some places, and how many degrees from it the farthest is. */
export interface Globe {
  readonly latitude: number;
  readonly longitude: number;
  readonly reach: number;
}

export interface Projection {
  readonly points: readonly Point[];
  readonly x: Axis;
  /** Left out where the rows lie on a line. The points' heights then only spread them out. */
  readonly y?: Axis;
  /** Given for places, whose x is a longitude and whose y a latitude. */
  readonly globe?: Globe;
}

interface Coordinates {
  readonly axis: Axis;
  readonly values: ArrayLike<number>;
}

const POWER_STEPS = 40;
const NEGLIGIBLE_SHARE = 1e-12;

/** The fractions of multiples of the golden ratio: spread evenly over [0, 1), in no visible order. */
const scatter = (index: number) => ((index + 1) * 0.6180339887498949) % 1;

function addMultiple(target: Float64Array, factor: number, vector: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * vector[i];
}

/** Power iteration, which stays quick at widths where a full decomposition takes minutes. */
function widestDirection(points: readonly Float64Array[]): Float64Array {
  let direction: Float64Array = points[0].map((_, i) => scatter(i));
  for (let step = 0; step < POWER_STEPS; step++) {
    const next = new Float64Array(direction.length);
    for (const point of points) addMultiple(next, dot(point, direction), point);
    normalize(next, 'length');
    direction = next;
  }
  return direction;
}

/** The points about their mean, shrunk so that no power of a value overflows. */
function standardized(points: readonly Float64Array[]): Float64Array[] {
  const offsets = points.map((point) => point.map((value, i) => value - points[0][i]));
  const mean = new Float64Array(points[0].length);
  for (const offset of offsets) addMultiple(mean, 1 / points.length, offset);
  for (const offset of offsets) addMultiple(offset, -1, mean);
  const spread = Math.sqrt(offsets.reduce((sum, offset) => sum + dot(offset, offset), 0)) || 1;
  return offsets.map((offset) => offset.map((value) => value / spread));
}

function principalComponents(points: readonly Float64Array[]): Coordinates[] {
  const residuals = standardized(points);
  const takeComponent = () => {
    const direction = widestDirection(residuals);
    const values = Float64Array.from(residuals, (residual) => dot(residual, direction));
    for (const [i, residual] of residuals.entries()) addMultiple(residual, -values[i], direction);
    return { axis: { share: dot(values, values) }, values };
  };
  return [takeComponent(), takeComponent()];
}

/** Points on the first two of some axes, or on a line if the second shows nothing. */
export function projectionOn(
  [x, second]: readonly Coordinates[],
  clusters: readonly number[],
): Projection {
  const isFlat = second && 'share' in second.axis && !(second.axis.share > NEGLIGIBLE_SHARE);
  const y = isFlat ? undefined : second;
  const points = clusters.map((cluster, i) => ({
    cluster,
    x: x.values[i],
    y: y?.values[i] ?? scatter(i),
  }));
  return { points, x: x.axis, y: y?.axis };
}

/**
 * The eye reads Euclidean distance. Each of these maps has the slope √φ″, so that between near
 * points the squared distance is in proportion to the divergence.
 */
const embeddings: Record<string, ((value: number) => number) | undefined> = {
  kl: Math.sqrt,
  generalized_i: Math.sqrt,
  itakura_saito: Math.log,
  logistic: (value) => Math.asin(Math.sqrt(value)),
};

function embedded(model: Model, rows: readonly SampledRow[]): Float64Array[] {
  const { prepare } = partsOf(model);
  const embed = embeddings[model.divergence] ?? ((value) => value);
  return rows.map(({ values }) => prepare(values).map(embed));
}

/** Longitudes are counted on from the middle, so that the date line parts no neighbours. */
function projectPlaces(model: Model, rows: readonly SampledRow[]): Projection {
  const onSphere = embedded(model, rows);
  const middle = new Float64Array(3);
  for (const point of onSphere) addMultiple(middle, 1, point);
  normalize(middle, 'length');
  const [latitude, longitude] = undoSteps(middle, pipelineOf(model));
  const farthest = onSphere.reduce((least, point) => Math.min(least, dot(point, middle)), 1);
  const points = rows.map(({ cluster, values: [y, east] }) => ({
    cluster,
    x: east - 360 * Math.round((east - longitude) / 360),
    y,
  }));
  const globe = { latitude, longitude, reach: (Math.acos(Math.max(-1, farthest)) * 180) / Math.PI };
  return { points, x: { feature: model.features[1] }, y: { feature: model.features[0] }, globe };
}

/** One or two numbers are drawn as they are, and anything else by its principal components. */
export function project(
  model: Model,
  dimensions: readonly Dimension[],
  rows: readonly SampledRow[],
): Projection {
  if (isOfPlaces(model.divergence)) return projectPlaces(model, rows);
  const isPlain = dimensions.length <= 2 && dimensions.every((d) => d.category === undefined);
  const coordinates: Coordinates[] = isPlain
    ? dimensions.map(({ name, date }, i) => ({
        axis: { feature: name, date },
        values: rows.map(({ values }) => values[i]),
      }))
    : principalComponents(embedded(model, rows));
  return projectionOn(
    coordinates,
    rows.map(({ cluster }) => cluster),
  );
}
