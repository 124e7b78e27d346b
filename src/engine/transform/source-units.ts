import type { Divergence } from '../../divergences/divergence.js';
import { fromSphere, isOfPlaces } from '../../model/places.js';
import type { Steps } from './raw-rows.js';
import { undoLogarithms } from './steps.js';

/** A centre as `kmeans_centers` gives it: with every step undone but the divergence's. */
export function toSourceUnits(
  center: Float64Array,
  steps: Steps,
  { name }: Pick<Divergence, 'name'>,
) {
  if (isOfPlaces(name)) return fromSphere(center);
  const { components, pca_mean, shift, scale, logged } = steps;
  const unprojected = components
    ? Float64Array.from(components[0], (_, i) =>
        components.reduce((sum, axis, a) => sum + center[a] * axis[i], pca_mean?.[i] ?? 0),
      )
    : center;
  const unscaled = unprojected.map((value, i) =>
    shift && scale ? shift[i] + value * scale[i] : value,
  );
  return undoLogarithms(unscaled, logged);
}
