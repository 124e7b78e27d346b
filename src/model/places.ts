// Places on the globe. src/sql/steps/places.ts does the same in SQL.
import { EARTH_RADIUS, squaredChord } from '../divergences/squared-chord.js';

/** How far from 0 a latitude and a longitude may be. Some sources count longitudes up to 360. */
export const MAX_DEGREES = { latitude: 90, longitude: 360 } as const;

const RADIANS = Math.PI / 180;

/** Whether this is the name of the divergence that a model of places has. */
export const isOfPlaces = (divergence: string): boolean => divergence === squaredChord.name;

/** Writes a place as a point on the unit sphere. All spellings of a pole or a meridian give one point. */
export function toSphere(latitude: number, longitude: number, point: Float64Array): Float64Array {
  const fromAxis = Math.sin((90 - Math.abs(latitude)) * RADIANS);
  const east = (longitude - 360 * Math.ceil((longitude - 180) / 360)) * RADIANS;
  point[0] = fromAxis * Math.cos(east);
  point[1] = fromAxis * Math.sin(east);
  point[2] = Math.sin(latitude * RADIANS);
  return point;
}

export const fromSphere = ([x, y, z]: Float64Array): Float64Array =>
  Float64Array.of(Math.atan2(z, Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS);

/** A distance by a model's divergence as `kmeans_predict` gives it: for places, along a great circle. */
export function reportedDistance(divergence: string, distance: number): number {
  if (!isOfPlaces(divergence)) return distance;
  return 2 * EARTH_RADIUS * Math.asin(Math.min(1, Math.sqrt(distance) / (2 * EARTH_RADIUS)));
}
