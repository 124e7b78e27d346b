// The map in miniature, with one cluster picked out. Colours alone cannot tell a hundred apart.
import type { Point } from '../data/projection.js';
import { type Html, html } from './html.js';
import type { Layout } from './layout.js';

const WIDTH = 96;
const HEIGHT = 64;

/** A path whose round caps are the dots, with one for each pixel that holds a point. */
function dots(points: readonly Point[], { place }: Layout): string {
  const pixels = points
    .map(place)
    .map(({ across, down }) => `M${Math.round(across * WIDTH)} ${Math.round(down * HEIGHT)}h0`);
  return [...new Set(pixels)].join('');
}

/** All the points, stated once for every thumbnail to refer to. */
export function backdrop(points: readonly Point[], layout: Layout): Html {
  return html`
    <svg class="definitions" aria-hidden="true">
      <defs><path id="all-rows" d="${dots(points, layout)}"/></defs>
    </svg>`;
}

export function thumbnail(cluster: number, layout: Layout): Html {
  const own = dots(layout.members.get(cluster) ?? [], layout);
  return html`
    <svg class="thumbnail" viewBox="-4 -4 ${WIDTH + 8} ${HEIGHT + 8}" aria-hidden="true">
      <use href="#all-rows"/>
      <path stroke="${layout.color(cluster)}" d="${own}"/>
    </svg>`;
}
