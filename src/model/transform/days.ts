import { DATE_KEYS, datesOf } from '../dates.js';
import type { Step } from './step.js';

/** Dates, times and durations are numbers of days as soon as they are read. This keeps which features they are. */
export const days: Step<'date_kinds'> = {
  options: [],
  keys: Object.values(DATE_KEYS),
  formatVersion: 3,
  isIn: ({ options }) => DATE_KEYS.kinds in options,
  describe(pipeline) {
    const dates = datesOf(pipeline);
    return [['{} counted in days', pipeline.layout.features.filter((_, f) => dates[f])]];
  },
  sql: {
    fields: ['date_kinds'],
    asked: (_, { dateKinds }) => ({ date_kinds: dateKinds }),
    recorded: (_, text) => ({ date_kinds: `CAST(${text(DATE_KEYS.kinds)} AS VARCHAR[])` }),
    isIn: ({ date_kinds }) => `${date_kinds} IS NOT NULL`,
    describe: ({ date_kinds }, { f, text }) => `
      concat(
        CASE CAST(${text(DATE_KEYS.orders)} AS VARCHAR[])[${f}]
          WHEN 'dmy' THEN 'read from text with the day first, '
          WHEN 'mdy' THEN 'read from text with the month first, '
          WHEN 'ymd' THEN 'read from text, '
        END,
        'counted in days') || CASE
          WHEN ${date_kinds}[${f}] IN ('date', 'timestamp') THEN ' since 1970'
          WHEN ${date_kinds}[${f}] = 'time' THEN ' since midnight'
          WHEN ${date_kinds}[${f}] = 'duration' THEN ''
        END`,
  },
};
