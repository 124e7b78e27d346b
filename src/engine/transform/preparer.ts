import type { Divergence } from '../../divergences/divergence.js';
import { KMeansError } from '../../model/errors.js';
import { dimensionOwners } from '../../model/features.js';
import { errors, format } from '../../model/messages.js';
import type { Transform } from '../../model/model.js';
import { isOfPlaces, MAX_DEGREES, toSphere } from '../../model/places.js';
import { normalize } from '../math/vectors.js';
import type { Steps } from './raw-rows.js';
import { takeLogarithms } from './steps.js';

/** Takes a row laid end to end. The result is valid until the next call. */
export type RowFunction = (row: Float64Array) => Float64Array;

/** Whether rows are clustered just as they are. */
export function changesNothing(steps: Steps, divergence: Divergence): boolean {
  const { fill, scale, components, categories, logged } = steps;
  const { domain, smooth, normalize } = divergence;
  return ![fill, logged.length, scale, components, domain, smooth, normalize, ...categories].some(
    Boolean,
  );
}

/** How many values a point has, given how many a row laid end to end has. */
export const pointWidth = (
  { components }: Transform,
  { name }: Divergence,
  width: number,
): number => (isOfPlaces(name) ? 3 : (components?.length ?? width));

/** Steps 2 and 3 of a transform: filling, logarithms and scaling. */
export function createScaler({ fill, logged, shift, scale }: Steps, width: number): RowFunction {
  const scaled = new Float64Array(width);
  return (row) => {
    scaled.set(row);
    if (fill) for (let i = 0; i < width; i++) if (Number.isNaN(row[i])) scaled[i] = fill[i];
    if (logged.length > 0) takeLogarithms(scaled, logged);
    if (shift && scale) {
      for (let i = 0; i < width; i++) {
        scaled[i] =
          scale[i] === 0 || Number.isNaN(scaled[i]) ? 0 : (scaled[i] - shift[i]) / scale[i];
      }
    }
    return scaled;
  };
}

function createProjector({ components, pca_mean: mean }: Transform): RowFunction {
  if (!components) return (row) => row;
  const axes = components.map((axis) => Float64Array.from(axis));
  const projected = new Float64Array(axes.length);
  return (row) => {
    if (mean) for (let i = 0; i < row.length; i++) row[i] -= mean[i];
    axes.forEach((axis, a) => {
      let dot = 0;
      for (let i = 0; i < row.length; i++) dot += axis[i] * row[i];
      projected[a] = dot;
    });
    return projected;
  };
}

function createPlacer([latitudes, longitudes]: readonly string[]): RowFunction {
  const point = new Float64Array(3);
  return (row) => {
    const latitude = row[0];
    const longitude = row[1];
    if (Math.abs(latitude) > MAX_DEGREES.latitude) {
      throw new KMeansError(format(errors.badLatitude, latitudes, latitude));
    }
    if (Math.abs(longitude) > MAX_DEGREES.longitude) {
      throw new KMeansError(format(errors.badLongitude, longitudes, longitude));
    }
    return toSphere(latitude, longitude, point);
  };
}

/** Steps 2 to 5 of a transform. A row outside the divergence's domain is an error. */
export function createPreparer(
  features: readonly string[],
  transform: Steps,
  divergence: Divergence,
): RowFunction {
  const owners = dimensionOwners(features, transform);
  const scale = createScaler(transform, owners.length);
  const project = isOfPlaces(divergence.name) ? createPlacer(features) : createProjector(transform);
  const { name, domain, smooth } = divergence;
  const { smoothing } = transform;
  const endsAreOut = smooth && smoothing === 0;

  function checkDomain(point: Float64Array, row: Float64Array): void {
    if (!domain) return;
    for (let i = 0; i < point.length; i++) {
      if (point[i] < domain.min || point[i] > domain.max) {
        throw new KMeansError(
          format(errors.outsideDomain, owners[i], row[i], name, domain.wording),
        );
      }
      if (endsAreOut && (point[i] === domain.min || point[i] === domain.max)) {
        throw new KMeansError(format(errors.needsSmoothing, owners[i], row[i], name));
      }
    }
  }

  const zeroRow = () => new KMeansError(format(errors.zeroRow, features.join(', '), name));

  return (row) => {
    const point = project(scale(row));
    checkDomain(point, row);
    if (divergence.normalize === 'sum' && point.every((value) => value === 0)) throw zeroRow();
    if (smooth) for (let i = 0; i < point.length; i++) point[i] = smooth(point[i], smoothing);
    if (divergence.normalize && !normalize(point, divergence.normalize)) throw zeroRow();
    return point;
  };
}
