import { isPreparedSql } from './preparing.js';
import type { Step } from './step.js';

/** A missing value becomes its dimension's mean, which `fill` holds in the source's units. */
export const filling: Step = {
  // `missing` also says what becomes of a row that is not filled, so a fit keeps its own.
  options: [],
  formatVersion: 1,
  isIn: ({ transform }) => transform.fill !== null,
  async fit(_, { options, meanRow }) {
    return options.missing === 'mean' ? { fill: Array.from(await meanRow()) } : undefined;
  },
  apply({ transform }) {
    const fill = transform.fill as number[];
    return (row) => {
      for (let i = 0; i < row.length; i++) if (Number.isNaN(row[i])) row[i] = fill[i];
      return row;
    };
  },
  lists: ({ fill }) => [['transform.fill', fill]],
  describe: () => [['missing values filled with the mean']],
  sql: {
    column: 'raw',
    needsStatistics: ({ option }) => `${option('missing')} = 'mean'`,
    fit: (_, { option, meanRow }) => ({
      fill: `if(${option('missing')} = 'mean', ${meanRow}, NULL)`,
    }),
    // The copy matters even with nothing to fill: list_inner_product refuses a vector whose
    // neighbours in memory hold NULL.
    apply: (row, { fill }) => `list_transform(${row}, lambda v, i: coalesce(v, ${fill}[i]))`,
    describe: ({ fill }, { text }) =>
      `CASE WHEN ${fill} IS NOT NULL AND NOT (${isPreparedSql(text('prepare'))}) THEN 'missing values filled with the mean' END`,
  },
  spark: (row, { transform }, { doubles }) =>
    `transform(${row}, (v, i) -> nanvl(v, ${doubles(transform.fill ?? [])}[i]))`,
};
