import { squaredChord } from '../../divergences/squared-chord.js';
import { KMeansError } from '../errors.js';
import { format } from '../messages.js';
import type { Step } from './step.js';

/** How far from 0 a latitude and a longitude may be. Some sources count longitudes up to 360. */
const BOUNDS = [
  {
    most: 90,
    error: 'column "{}" holds {}, but a latitude is within ±90: are the two columns swapped?',
  },
  { most: 360, error: 'column "{}" holds {}, but a longitude is within ±360: give it in degrees' },
];

const RADIANS = Math.PI / 180;

/** Whether this is the name of the divergence that a model of places has. */
export const isOfPlaces = (divergence: string): boolean => divergence === squaredChord.name;

export const isOfPlacesSql = (divergence: string): string =>
  `${divergence} = '${squaredChord.name}'`;

/** The same meridian, above −180 and up to 180. */
export const wrappedSql = (longitude: string): string =>
  `(${longitude} - 360 * ceil((${longitude} - 180) / 360))`;

export const longitudeSql = (point: string): string => `degrees(atan2(${point}[2], ${point}[1]))`;

/**
 * A latitude and a longitude become a point on the unit sphere. All spellings of a pole or a
 * meridian give one point. A model of places is known by its divergence.
 */
export const places: Step = {
  options: ['latitude', 'longitude'],
  formatVersion: 2,
  isIn: ({ divergence }) => isOfPlaces(divergence),
  apply({ layout }) {
    const point = new Float64Array(3);
    return (row) => {
      for (let i = 0; i < BOUNDS.length; i++) {
        const { most, error } = BOUNDS[i];
        if (Math.abs(row[i]) > most)
          throw new KMeansError(format(error, layout.features[i], row[i]));
      }
      const fromAxis = Math.sin((90 - Math.abs(row[0])) * RADIANS);
      const east = (row[1] - 360 * Math.ceil((row[1] - 180) / 360)) * RADIANS;
      point[0] = fromAxis * Math.cos(east);
      point[1] = fromAxis * Math.sin(east);
      point[2] = Math.sin(row[0] * RADIANS);
      return point;
    };
  },
  undo: ([x, y, z]) =>
    Float64Array.of(Math.atan2(z, Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS),
  width: () => 3,
  describe: () => [['places on the globe']],
  sql: {
    column: 'placed',
    isIn: ({ divergence }) => isOfPlacesSql(divergence),
    apply(row, { features }, { refuse, numberText }) {
      const [badLatitude, badLongitude] = BOUNDS.map(({ most, error }, at) => {
        const [feature, value] = [features, row].map((list) => `${list}[${at + 1}]`);
        return `abs(${value}) > ${most} THEN ${refuse(error, feature, numberText(value))}`;
      });
      const fromAxis = `sin(radians(90 - abs(${row}[1])))`;
      const east = `radians(${wrappedSql(`${row}[2]`)})`;
      return `
        CASE
          WHEN ${badLatitude}
          WHEN ${badLongitude}
          ELSE [${fromAxis} * cos(${east}), ${fromAxis} * sin(${east}), sin(radians(${row}[1]))]
        END`;
    },
    undo: (point, i) =>
      `[degrees(atan2(${point}[3], sqrt(${point}[1] ** 2 + ${point}[2] ** 2))), ${longitudeSql(point)}][${i}]`,
    describe: ({ divergence }, { f }) =>
      `CASE WHEN ${isOfPlacesSql(divergence)} THEN ['latitude', 'longitude'][${f}] || ' on the globe' END`,
  },
};
