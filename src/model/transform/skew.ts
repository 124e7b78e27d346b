import { datesOf } from '../dates.js';
import { loggedDimensions } from './logarithm.js';
import { isPrepared } from './preparing.js';
import type { Spread } from './spread.js';
import type { Pipeline, Step } from './step.js';
import { numbersSql, numbersText, parseNumbers } from './stored-numbers.js';

/** From here on a distribution is commonly called highly skewed. */
const STRONG_SKEW = 1;

/** For each dimension whose logarithm is to be taken unasked, its unit. */
export function logUnits(pipeline: Pipeline, spreads: readonly (Spread | undefined)[]) {
  const { features, owners } = pipeline.layout;
  const [dates, asked] = [datesOf(pipeline), loggedDimensions(pipeline)];
  return spreads.map((spread, i) => {
    if (!spread || spread.min < 0 || !(spread.skewness > STRONG_SKEW)) return undefined;
    return asked.includes(i) || dates[features.indexOf(owners[i])] ? undefined : spread.unit;
  });
}

const unitsOf = ({ options }: Pipeline) => parseNumbers(options.log_units);

/**
 * A skewed number becomes ln(1 + x / unit). The unit is one of the column's own small values, so
 * cents and dollars give the same points. A negative value counts as 0.
 */
export const skew: Step<'log_units'> = {
  options: [],
  keys: ['log_units'],
  formatVersion: 3,
  precedesStatistics: true,
  isIn: ({ options }) => 'log_units' in options,
  async fit(pipeline, { spreads }) {
    const units = isPrepared(pipeline) ? logUnits(pipeline, spreads) : [];
    return units.some(Boolean) ? { options: { log_units: numbersText(units) } } : undefined;
  },
  apply(pipeline) {
    const logged = unitsOf(pipeline).map(([at, unit]) => ({ at, unit }));
    return (row) => {
      for (const { at, unit } of logged) row[at] = Math.log(1 + Math.max(row[at], 0) / unit);
      return row;
    };
  },
  undo(point, pipeline) {
    for (const [at, unit] of unitsOf(pipeline)) point[at] = unit * (Math.exp(point[at]) - 1);
    return point;
  },
  describe: (pipeline) => [
    ['logarithm of {}', unitsOf(pipeline).map(([at]) => pipeline.layout.owners[at])],
  ],
  sql: {
    column: 'unskewed',
    fields: ['log_units'],
    recorded: (_, text) => ({ log_units: numbersSql(text('log_units')) }),
    isIn: ({ log_units }) => `${log_units} IS NOT NULL`,
    apply: (row, { log_units }) =>
      `list_transform(${row}, lambda v, i: coalesce(ln(1 + if(v < 0, 0, v) / ${log_units}[i]), v))`,
    undo: (point, i, { log_units }) =>
      `if(${log_units}[${i}] IS NULL, ${point}[${i}], ${log_units}[${i}] * (exp(${point}[${i}]) - 1))`,
    describe: ({ log_units }, { i }) =>
      `CASE WHEN ${log_units}[${i}] IS NOT NULL THEN 'logarithm for its skew' END`,
  },
};
