// Draws docs/performance.svg from the figures that the last `npm run bench` left.
import { readFileSync, writeFileSync } from 'node:fs';
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Figures } from './contestants.js';

const races = {
  headline: '1M × 100, k = 100',
  narrow: '5M × 2, k = 50',
  middling: '1M × 16, k = 10',
  embeddings: '250k × 384, k = 1,000',
};

const bars = Object.entries(races).flatMap(([suite, shape]) => {
  const figures: Record<string, Figures> = JSON.parse(
    readFileSync(`.cache/bench/${suite}.json`, 'utf8'),
  );
  const peer = figures['scikit-learn f64'] ?? figures['scikit-learn f32'];
  return [
    { shape, what: 'duckdb-kmeans', seconds: figures.ours.seconds },
    { shape, what: 'scikit-learn, fit alone', seconds: peer.seconds },
    { shape, what: 'scikit-learn, whole trip', seconds: peer.trip },
  ];
});

const position = { x: 'seconds', y: 'what', fy: 'shape' };
const chart = Plot.plot({
  document: parseHTML('<html></html>').document,
  style: { background: 'white', color: '#222' },
  height: 300,
  marginLeft: 140,
  marginRight: 150,
  x: { label: 'seconds; shorter is better', grid: true, insetRight: 30 },
  y: { label: null, tickSize: 0 },
  fy: { label: null, domain: Object.values(races) },
  color: { range: ['#3b5fcb', '#9aa0a6', '#cdd1d5'] },
  marks: [
    Plot.barX(bars, { ...position, fill: 'what' }),
    Plot.text(bars, {
      ...position,
      text: (bar) => bar.seconds.toFixed(1),
      dx: 4,
      textAnchor: 'start',
    }),
  ],
});
chart.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
writeFileSync('docs/performance.svg', `${chart.outerHTML}\n`);
