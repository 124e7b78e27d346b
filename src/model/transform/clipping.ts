import { limits } from '../limits.js';
import { checkLoggable, loggedDimensions } from './logarithm.js';
import { isPrepared } from './preparing.js';
import { logUnits } from './skew.js';
import { fences, type Spread } from './spread.js';
import type { Step } from './step.js';
import { numbersSql, numbersText, parseNumbers } from './stored-numbers.js';

/** Given a `unit`, the fences are those of the logarithms, though in the source's units. */
function boundsOf({ low, high }: Spread, unit?: number): number[] {
  if (unit === undefined) return fences(low, high);
  const logs = fences(Math.log1p(Math.max(low, 0) / unit), Math.log1p(Math.max(high, 0) / unit));
  return logs.map((log) => Math.min(Math.max(unit * Math.expm1(log), 0), limits.magnitude));
}

/** Each single number is kept within its fences. `clipped` holds the fitted value that was farthest beyond. */
export const clipping: Step<'clip_lows' | 'clip_highs'> = {
  options: [],
  keys: ['clip_lows', 'clip_highs', 'clipped'],
  formatVersion: 3,
  precedesStatistics: true,
  isIn: ({ options }) => 'clip_lows' in options,
  async fit(pipeline, { spreads }) {
    if (!isPrepared(pipeline)) return undefined;
    const units = logUnits(pipeline, spreads);
    for (const at of loggedDimensions(pipeline)) {
      checkLoggable(spreads[at]?.min ?? 0, pipeline.layout.owners[at]);
      units[at] = 1;
    }
    const bounds = spreads.map((spread, i) => spread && boundsOf(spread, units[i]));
    const clipped = spreads.map((spread, i) => {
      const [low, high] = bounds[i] ?? [];
      if (!spread || spread.min === spread.max) return undefined;
      if (spread.max > high) return spread.max;
      return spread.min < low ? spread.min : undefined;
    });
    const [clip_lows, clip_highs] = [0, 1].map((end) => numbersText(bounds.map((b) => b?.[end])));
    return { options: { clip_lows, clip_highs, clipped: numbersText(clipped) } };
  },
  apply({ options }) {
    const highs = new Map(parseNumbers(options.clip_highs));
    const bounds = parseNumbers(options.clip_lows).map(([at, low]) => ({
      at,
      low,
      high: highs.get(at) ?? Infinity,
    }));
    return (row) => {
      for (const { at, low, high } of bounds) {
        if (row[at] < low) row[at] = low;
        else if (row[at] > high) row[at] = high;
      }
      return row;
    };
  },
  describe({ options, layout }) {
    const names = parseNumbers(options.clipped).map(([at]) => layout.owners[at]);
    return names.length > 0 ? [['far values of {} clipped', names]] : [];
  },
  sql: {
    column: 'clipped',
    fields: ['clip_lows', 'clip_highs'],
    recorded: (_, text) => ({
      clip_lows: numbersSql(text('clip_lows')),
      clip_highs: numbersSql(text('clip_highs')),
    }),
    isIn: ({ clip_lows }) => `${clip_lows} IS NOT NULL`,
    apply: (row, { clip_lows: lows, clip_highs: highs }) =>
      `list_transform(${row}, lambda v, i: CASE WHEN v < ${lows}[i] THEN ${lows}[i] WHEN v > ${highs}[i] THEN ${highs}[i] ELSE v END)`,
    describe: (_, { i, text }) =>
      `CASE WHEN ${numbersSql(text('clipped'))}[${i}] IS NOT NULL THEN 'far values clipped' END`,
  },
};
