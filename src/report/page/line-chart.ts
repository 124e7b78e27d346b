import * as Plot from '@observablehq/plot';
import { ACCENT, axisFor, chart, INK, wholeTicks } from './chart.js';
import type { Html } from './html.js';

export interface Series {
  readonly xLabel: string;
  readonly yLabel: string;
  /** Each x is a whole number. */
  readonly points: readonly (readonly [number, number])[];
  /** A place on the x axis to point out. */
  readonly mark?: { readonly x: number; readonly label: string };
}

const MOST_DOTS = 60;
const MOST_POINTS = 1_000;
const MOST_TICKS = 12;

export function lineChart({ xLabel, yLabel, points, mark }: Series): Html {
  const { tickFormat, margin } = axisFor(points.map(([, y]) => y));
  const stride = Math.ceil(points.length / MOST_POINTS);
  const drawn = points.filter((_, i) => i % stride === 0 || i === points.length - 1);
  const xs = points.map(([x]) => x);
  const ticks = xs[xs.length - 1] - xs[0] < MOST_TICKS ? xs : undefined;
  return chart(`${yLabel} by ${xLabel.toLowerCase()}`, {
    marginLeft: margin,
    marginRight: 28,
    marginTop: 40,
    x: { label: xLabel, labelArrow: false, ticks, tickFormat: wholeTicks, inset: 10 },
    y: { label: yLabel, labelArrow: false, ticks: 5, tickFormat, grid: true, nice: true },
    marks: [
      mark && Plot.ruleX([mark.x], { stroke: INK, strokeDasharray: '3 3' }),
      mark && Plot.text([mark], { x: 'x', text: 'label', frameAnchor: 'top', dy: -15, fill: INK }),
      Plot.line(drawn, { stroke: ACCENT, strokeWidth: 2 }),
      drawn.length <= MOST_DOTS ? Plot.dot(drawn, { fill: ACCENT, r: 3 }) : undefined,
    ],
  });
}
