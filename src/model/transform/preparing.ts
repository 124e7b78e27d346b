import { LEFT_OUT_KEYS } from '../left-out.js';
import type { Step } from './step.js';
import { numbersSql, numbersText } from './stored-numbers.js';

/** Whether a fit's options, or a model's, are those of `prepare := 'auto'`. */
export const isPrepared = ({ options }: { options: { prepare?: string } }): boolean =>
  options.prepare === 'auto';

export const isPreparedSql = (option: string): string => `${option} IS NOT DISTINCT FROM 'auto'`;

/** Keeps what `prepare := 'auto'` found that changes no row: the columns left out, and each dimension's share of gaps. */
export const preparing: Step<'missing_shares'> = {
  options: ['prepare'],
  yieldsToStart: true,
  keys: ['prepare', 'missing_shares', ...Object.values(LEFT_OUT_KEYS)],
  formatVersion: 3,
  isIn: isPrepared,
  async fit(pipeline, { statistics }) {
    if (!isPrepared(pipeline)) return undefined;
    const { rows, counts } = await statistics();
    const shares = Array.from(counts, (count) => Number((1 - count / rows).toPrecision(3)));
    return { options: { missing_shares: numbersText(shares.map((share) => share || undefined)) } };
  },
  describe: () => [['prepared automatically']],
  sql: {
    fields: ['missing_shares'],
    recorded: (_, text) => ({ missing_shares: numbersSql(text('missing_shares')) }),
    isIn: ({ missing_shares }) => `${missing_shares} IS NOT NULL`,
    describe: ({ missing_shares, fill }, { i }) => `
      CASE WHEN ${fill} IS NOT NULL
      THEN printf('%.2g', 100 * ${missing_shares}[${i}]) || '% missing and filled in' END`,
  },
};
