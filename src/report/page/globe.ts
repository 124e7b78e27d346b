// What a map of places is drawn on: a projection that fits them, and Natural Earth's countries.
import { createRequire } from 'node:module';
import * as Plot from '@observablehq/plot';
import { feature } from 'topojson-client';
import { EARTH_RADIUS } from '../../divergences/squared-chord.js';
import type { Globe, Point } from '../data/projection.js';
import { amount } from './wording.js';

/** Places that lie more than so many degrees from their middle need a map of the whole world. */
const WIDEST_REGION = 60;
/** The coarser borders do for a region that reaches this far, and a map reaches at least that far. */
const COARSE_FROM = 25;
const LEAST_REACH = 0.001;

function countries(scale: '110m' | '50m') {
  const atlas = createRequire(import.meta.url)(`world-atlas/countries-${scale}.json`);
  return feature(atlas, atlas.objects.countries);
}

function projectionFor(
  { latitude, longitude, reach }: Globe,
  points: readonly Point[],
): Plot.ProjectionOptions {
  if (reach > WIDEST_REGION) return { type: 'equal-earth', rotate: [-longitude, 0] };
  const around = [-LEAST_REACH, LEAST_REACH].map((step) => [longitude + step, latitude + step]);
  const coordinates = [...points.map(({ x, y }) => [x, y]), ...around];
  return {
    type: 'azimuthal-equal-area',
    rotate: [-longitude, -latitude],
    domain: { type: 'MultiPoint', coordinates },
    inset: 24,
  };
}

/** The options of a chart of these places, and the marks to draw under them. */
export function baseMap(globe: Globe, points: readonly Point[]) {
  const land = countries(globe.reach > COARSE_FROM ? '110m' : '50m');
  return {
    options: {
      projection: projectionFor(globe, points),
      marginTop: 1,
      marginBottom: 1,
      marginLeft: 1,
    },
    marks: [
      Plot.sphere({ fill: '#eef4fa' }),
      Plot.geo(land, { fill: 'white', stroke: '#c3cbd6', strokeWidth: 0.7 }),
      Plot.graticule({ strokeOpacity: 0.08 }),
    ],
  };
}

export function globeNote({ reach }: Globe): string {
  const km = Number((((reach * Math.PI) / 180) * EARTH_RADIUS).toPrecision(2));
  const extent =
    reach > WIDEST_REGION ? '' : `They lie within about ${amount(km)} km of the middle. `;
  return `${extent}The map keeps areas true, with north up and borders from Natural Earth.`;
}
