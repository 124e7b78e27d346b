import type { Model } from '../../model/model.js';

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function toUnitLength(vector: Float64Array): Float64Array {
  const length = Math.sqrt(dot(vector, vector));
  return length > 0 ? vector.map((value) => value / length) : vector;
}

type Flattening = (point: Float64Array, smoothing: number) => Float64Array;

/**
 * The eye reads Euclidean distance. Each of these maps has the slope √φ″, so that between near
 * points the squared distance is in proportion to the divergence.
 */
const flattenings: Record<string, Flattening | undefined> = {
  cosine: toUnitLength,
  kl: (point) => toUnitLength(point.map(Math.sqrt)),
  generalized_i: (point) => point.map(Math.sqrt),
  itakura_saito: (point, smoothing) => point.map((value) => Math.log(value + smoothing)),
  logistic: (point) => point.map((value) => Math.asin(Math.sqrt(value))),
};

/** A row where the model sees it: scaled, reduced, and spaced as its divergence spaces rows. */
export function asClustered({ transform, divergence }: Model, values: Float64Array): Float64Array {
  const { shift, scale, pca_mean, components, smoothing } = transform;
  let point = values;
  if (shift && scale) point = point.map((x, i) => (scale[i] === 0 ? 0 : (x - shift[i]) / scale[i]));
  if (components) {
    const centered = point.map((x, i) => x - (pca_mean?.[i] ?? 0));
    point = Float64Array.from(components, (axis) => dot(axis, centered));
  }
  return flattenings[divergence]?.(point, smoothing) ?? point;
}
