// The SQL counterpart of src/model/places.ts.
import { sql } from 'kysely';
import { EARTH_RADIUS, squaredChord } from '../../divergences/squared-chord.js';
import { errors } from '../../model/messages.js';
import { MAX_DEGREES } from '../../model/places.js';
import { fail, numberText } from '../builder/messages.js';
import { firstOf } from '../builder/query.js';
import { literal, type Sql } from '../builder/text.js';

export const isOfPlaces = (divergence: Sql = sql`cfg_divergence`): Sql =>
  sql`${divergence} = ${literal(squaredChord.name)}`;

/** The same meridian, above −180 and up to 180. */
export const wrapped = (longitude: Sql): Sql =>
  sql`(${longitude} - 360 * ceil((${longitude} - 180) / 360))`;

/** The point on the unit sphere of a list of a latitude and a longitude, which it checks. */
export function toSphere(place: Sql): Sql {
  const [latitude, longitude] = [sql`${place}[1]`, sql`${place}[2]`];
  const refusal = (message: string, at: number) =>
    fail(
      sql`cfg_caller`,
      message,
      sql`cfg_features[${literal(at)}]`,
      numberText(sql`${place}[${literal(at)}]`),
    );
  const fromAxis = sql`sin(radians(90 - abs(${latitude})))`;
  const east = sql`radians(${wrapped(longitude)})`;
  return firstOf(
    [
      [sql`abs(${latitude}) > ${literal(MAX_DEGREES.latitude)}`, refusal(errors.badLatitude, 1)],
      [sql`abs(${longitude}) > ${literal(MAX_DEGREES.longitude)}`, refusal(errors.badLongitude, 2)],
    ],
    sql`[${fromAxis} * cos(${east}), ${fromAxis} * sin(${east}), sin(radians(${latitude}))]`,
  );
}

export const fromSphere = (point: Sql): Sql => sql`
  [degrees(atan2(${point}[3], sqrt(${point}[1] ** 2 + ${point}[2] ** 2))), degrees(atan2(${point}[2], ${point}[1]))]`;

/** What turns a squared distance between points into the units of the model's cost: for places, km². */
export const squaredUnit = (divergence: Sql): Sql =>
  sql`if(${isOfPlaces(divergence)}, ${literal(EARTH_RADIUS ** 2)}, 1)`;

const diameter = literal(2 * EARTH_RADIUS);

/** A distance by a model's divergence as kmeans_predict gives it: for places, along a great circle. */
export const reportedDistance = (distance: Sql, divergence?: Sql): Sql => sql`
  CASE
    WHEN ${isOfPlaces(divergence)} AND ${distance} > 0 THEN ${diameter} * asin(least(1, sqrt(${distance}) / ${diameter}))
    ELSE ${distance}
  END`;
