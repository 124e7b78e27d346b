import { categoricalFeatures } from '../layout.js';
import type { FitOptions } from '../options.js';
import { isPrepared, isPreparedSql } from './preparing.js';
import type { Learning, Pipeline, Step } from './step.js';

/** A column whose values differ by no more than this share of their size is a constant, rounded. */
const ROUNDING = 2 ** -49;

const isConstant = (low: number, high: number) => high - low <= ROUNDING * Math.abs(high);

export const isConstantSql = (low: string, high: string): string =>
  `${high} - ${low} <= ${ROUNDING} * abs(${high})`;

type Scaler = (learning: Learning) => Promise<(i: number) => [shift: number, scale: number]>;

const scalers: Record<Exclude<FitOptions['scale'], 'none'>, Scaler> = {
  async standard({ statistics, squaredDeviations }) {
    const [{ rows, means }, deviations] = [await statistics(), await squaredDeviations()];
    return (i) => [means[i], Math.sqrt(deviations[i] / (rows - 1))];
  },
  async minmax({ statistics }) {
    const { min, max } = await statistics();
    return (i) => [min[i], max[i] - min[i]];
  },
  // As in scikit-learn, a column whose middle half is all one value is only shifted.
  async robust({ quartiles }) {
    const [lower, median, upper] = await quartiles();
    return (i) => [median[i], isConstant(lower[i], upper[i]) ? 1 : upper[i] - lower[i]];
  },
};

/**
 * Gives each column a variance of 1, the values of a list or of categories together. It divides by the
 * whole weight, so that a weight of 3 equals three rows and the weights' own unit has no say.
 */
async function unitVariance({ layout }: Pipeline, { statistics, squaredDeviations }: Learning) {
  const [{ rows, means, min, max }, deviations] = [await statistics(), await squaredDeviations()];
  const { features, lengths, categories, owners } = layout;
  const singles = new Set(features.filter((_, f) => !lengths[f] && !categories[f]));
  const variances = new Map<string, number>();
  owners.forEach((feature, i) => {
    const variance = isConstant(min[i], max[i]) ? 0 : deviations[i] / rows;
    variances.set(feature, (variances.get(feature) ?? 0) + variance);
  });
  const scale = owners.map((feature) => Math.sqrt(variances.get(feature) as number));
  const shift = owners.map((feature, i) => (singles.has(feature) || !scale[i] ? means[i] : 0));
  return { shift, scale };
}

const wording: Record<string, string | undefined> = {
  standard: 'standardized',
  minmax: 'scaled from 0 to 1',
  robust: 'scaled by quartiles',
};

const storedIn = ({ transform }: Pipeline) => transform as Record<'shift' | 'scale', number[]>;

/** Each value becomes (x − shift) / scale, or 0 if it is missing or its scale is 0. */
export const scaling: Step = {
  options: ['scale'],
  yieldsToStart: true,
  formatVersion: 1,
  isIn: ({ transform }) => transform.shift !== null && transform.scale !== null,
  async fit(pipeline, learning) {
    const { layout } = pipeline;
    if (learning.options.scale === 'none') return undefined;
    if (learning.options.scale === 'standard' && isPrepared(pipeline)) {
      return unitVariance(pipeline, learning);
    }
    const { min, max } = await learning.statistics();
    const scalingOf = await scalers[learning.options.scale](learning);
    const categorical = new Set(categoricalFeatures(layout));
    const pairs = layout.owners.map((feature, i) => {
      if (categorical.has(feature)) return [0, 1];
      return isConstant(min[i], max[i]) ? [min[i], 0] : scalingOf(i);
    });
    return { shift: pairs.map(([shift]) => shift), scale: pairs.map(([, scale]) => scale) };
  },
  apply(pipeline) {
    const { shift, scale } = storedIn(pipeline);
    return (row) => {
      for (let i = 0; i < row.length; i++) {
        row[i] = scale[i] === 0 || Number.isNaN(row[i]) ? 0 : (row[i] - shift[i]) / scale[i];
      }
      return row;
    };
  },
  undo(point, pipeline) {
    const { shift, scale } = storedIn(pipeline);
    return point.map((value, i) => shift[i] + value * scale[i]);
  },
  lists: ({ shift, scale }) => [
    ['transform.shift', shift],
    ['transform.scale', scale],
  ],
  // Feature weights alone also make a scale. An imported model does not say how it was scaled.
  describe: ({ options }) => [
    [wording[options.scale] ?? (options.feature_weights ? 'not scaled' : 'scaled')],
  ],
  sql: {
    column: 'scaled',
    needsStatistics: ({ option }) => `${option('scale')} <> 'none'`,
    fit({ owners }, { option, numbers, means, lows, highs, deviations, quartiles }) {
      const method = option('scale');
      const [lower, median, upper] = [1, 2, 3].map((q) => `${quartiles}[i][${q}]`);
      return {
        shift: `
          CASE WHEN ${method} <> 'none' THEN list_transform(${owners}, lambda feature, i: CASE
            WHEN i > ${numbers} THEN 0
            WHEN ${method} = 'standard' THEN ${means}[i]
            WHEN ${method} = 'robust' THEN ${median}
            ELSE ${lows}[i]
          END) END`,
        scale: `
          CASE WHEN ${method} <> 'none' THEN list_transform(${owners}, lambda feature, i: CASE
            WHEN i > ${numbers} THEN 1
            WHEN ${isConstantSql(`${lows}[i]`, `${highs}[i]`)} THEN 0
            WHEN ${method} = 'standard' THEN ${deviations}[i]
            WHEN ${method} = 'minmax' THEN ${highs}[i] - ${lows}[i]
            WHEN ${isConstantSql(lower, upper)} THEN 1
            ELSE ${upper} - ${lower}
          END) END`,
      };
    },
    isIn: ({ scale }) => `${scale} IS NOT NULL`,
    apply: (row, { shift, scale }) =>
      `list_transform(${row}, lambda v, i: if(${scale}[i] = 0 OR v IS NULL, 0, (v - ${shift}[i]) / ${scale}[i]))`,
    undo: (point, i, { shift, scale }) => `${shift}[${i}] + ${point}[${i}] * ${scale}[${i}]`,
    describe: ({ scale, lengths, categories }, { f, i, text }) => `
      CASE
        WHEN ${isPreparedSql(text('prepare'))} AND ${text('scale')} = 'standard' AND ${scale}[${i}] > 0
        THEN 'scaled to variance 1'
        WHEN ${scale} IS NULL OR ${categories}[${f}] IS NOT NULL THEN NULL
        WHEN ${lengths}[${f}] IS NULL AND ${scale}[${i}] = 0 THEN 'ignored as a constant'
        ${Object.entries(wording)
          .map(([method, words]) => `WHEN ${text('scale')} = '${method}' THEN '${words}'`)
          .join('\n        ')}
        WHEN ${text('feature_weights')} IS NULL THEN 'scaled'
      END`,
  },
  spark(row, pipeline, { doubles }) {
    const { shift, scale } = storedIn(pipeline);
    // Dividing by 0 gives NULL. Only a feature of weight 0 can still be NaN.
    const quotient = `(v - ${doubles(shift)}[i]) / ${doubles(scale)}[i]`;
    return `transform(${row}, (v, i) -> nanvl(coalesce(${quotient}, 0D), 0D))`;
  },
};
