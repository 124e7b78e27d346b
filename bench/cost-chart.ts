// Draws docs/cost-against-time.svg from the figures that the last `npm run bench` left.
import { readFileSync, writeFileSync } from 'node:fs';
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Figures } from './contestants.js';

const figures: Record<string, Figures> = JSON.parse(
  readFileSync('.cache/bench/tokens-1000.json', 'utf8'),
);
const points = Object.entries(figures)
  .map(([name, { seconds, cost }]) => ({ name, seconds, cost, family: name.split(',')[0] }))
  .sort((a, b) => a.seconds - b.seconds);

const position = { x: 'seconds', y: 'cost' };
const chart = Plot.plot({
  document: parseHTML('<html></html>').document,
  style: { background: 'white', color: '#222' },
  height: 320,
  marginLeft: 56,
  x: { label: 'seconds', grid: true, zero: true, insetRight: 110 },
  y: { label: 'cost; lower is better', grid: true, inset: 24 },
  marks: [
    Plot.line(points, { ...position, z: 'family', stroke: '#cdd1d5' }),
    Plot.dot(points, {
      ...position,
      r: 5,
      fill: ({ name }) => (name === 'ours' ? '#3b5fcb' : '#9aa0a6'),
    }),
    Plot.text(
      points.filter(({ name }) => name !== 'ours'),
      { ...position, text: 'name', dx: 7, dy: -9, textAnchor: 'start' },
    ),
    Plot.text(
      points.filter(({ name }) => name === 'ours'),
      { ...position, text: () => 'duckdb-kmeans', dy: 14 },
    ),
  ],
});
chart.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
writeFileSync('docs/cost-against-time.svg', `${chart.outerHTML}\n`);
