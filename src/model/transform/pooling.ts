import type { Pipeline, Step } from './step.js';
import { numbersSql, parseNumbers } from './stored-numbers.js';

/** The category that rare values are pooled in. A value that is spelled so joins them. */
export const OTHER = 'other';

/** For the dimension of each such category, the key in `options` of how many values it holds. */
export const POOLED_KEY = 'pooled';

/** A value is rare up to this share of its column's weight. The excess outweighs the rounding of weights. */
const RARE_SHARE = 0.01 + 1e-12;

/**
 * Which of a column's values are rare, given their weights, and whether those are the lesser part.
 * If not, pooling would make the largest category out of values that have nothing in common.
 */
export function rareValues(weights: readonly number[]) {
  const totalOf = (some: readonly number[]) =>
    some.toSorted((a, b) => a - b).reduce((a, b) => a + b, 0);
  const total = totalOf(weights);
  const isRare = (weight: number) => weight <= RARE_SHARE * total;
  return { isRare, areFew: totalOf(weights.filter(isRare)) < total / 2 };
}

const pooledIn = ({ options }: Pipeline) => parseNumbers(options[POOLED_KEY]).map(([at]) => at);

/** A value that is none of a feature's categories becomes `OTHER`, if the fit pooled any of them. */
export const pooling: Step<'pooled'> = {
  options: [],
  keys: [POOLED_KEY],
  formatVersion: 3,
  isIn: ({ options }) => POOLED_KEY in options,
  apply(pipeline) {
    const { owners } = pipeline.layout;
    const pools = pooledIn(pipeline).map((at) => ({
      at,
      first: owners.indexOf(owners[at]),
      last: owners.lastIndexOf(owners[at]),
    }));
    return (row) => {
      for (const { at, first, last } of pools) {
        let known = 0;
        for (let i = first; i <= last; i++) known += row[i];
        row[at] += 1 - known;
      }
      return row;
    };
  },
  describe: (pipeline) => [
    [
      `rare values of {} pooled as "${OTHER}"`,
      pooledIn(pipeline).map((at) => pipeline.layout.owners[at]),
    ],
  ],
  sql: {
    column: 'pooled',
    fields: ['pooled'],
    recorded: (_, text) => ({ pooled: numbersSql(text(POOLED_KEY)) }),
    isIn: ({ pooled }) => `${pooled} IS NOT NULL`,
    apply: (row, { pooled, owners }) => `
      list_transform(${row}, lambda v, i: CASE
        WHEN ${pooled}[i] IS NULL THEN v
        ELSE v + (1 - list_sum(list_filter(${row}, lambda u, j: ${owners}[j] = ${owners}[i])))
      END)`,
    describe: ({ pooled, categories }, { f, i }) =>
      `${pooled}[${i} - 1 + list_position(${categories}[${f}], '${OTHER}')]::BIGINT || ' rare values pooled as "${OTHER}"'`,
  },
};
