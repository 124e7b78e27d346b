import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { DateKind } from '../../model/dates.js';
import { Html } from './html.js';
import { dateText } from './values.js';
import { amount } from './wording.js';

export const INK = '#1c2430';
export const ACCENT = '#3a5fc8';

const GEOMETRY = ['cx', 'cy', 'x', 'y', 'width', 'height'];

/** A chart of half the page's width, unless the options give a size, as inline SVG. */
export function chart(description: string, options: Plot.PlotOptions): Html {
  const { document } = parseHTML('<!doctype html><html></html>');
  const svg = Plot.plot({
    document,
    width: 480,
    height: 240,
    marginTop: 28,
    marginBottom: 40,
    marginLeft: 56,
    style: { fontSize: '12px', fontFamily: 'inherit' },
    ariaLabel: description,
    ...options,
  });
  svg.setAttribute('role', 'img');
  // Seventeen digits for each coordinate would double the size of the page.
  for (const shape of Array.from(svg.querySelectorAll('circle, rect'))) {
    for (const name of GEOMETRY.filter((attribute) => shape.hasAttribute(attribute))) {
      shape.setAttribute(name, Number(shape.getAttribute(name)).toFixed(1));
    }
  }
  return new Html(svg.outerHTML);
}

export function extent(values: readonly number[]): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** The ticks of an axis over these values, and the margin that they need beside it. */
export function axisFor(values: readonly number[], date?: DateKind) {
  const [low, high] = extent(values);
  const tickFormat = (value: number) =>
    date ? dateText(date, value, high - low) : amount(value, high - low);
  const longest = Math.max(tickFormat(low).length, tickFormat(high).length);
  return { tickFormat, margin: Math.max(48, 20 + 7 * longest) };
}

/** Ticks for an axis of counts, where a half means nothing. */
export const wholeTicks = (value: number): string => (Number.isInteger(value) ? amount(value) : '');
