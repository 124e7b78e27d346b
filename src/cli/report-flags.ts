// The flags that say what a report shows.
import type { Command } from 'commander';
import { formatByName } from '../files/format.js';
import { OptionError } from '../model/errors.js';
import { limits } from '../model/limits.js';
import { parseNames } from './fit-flags.js';
import { wholeNumber } from './flags.js';

export interface ReportFlags {
  readonly title?: string;
  readonly columns?: string[];
  readonly typical?: number;
  readonly stability?: boolean;
  readonly reference?: string;
}

export const addReportFlags = (command: Command): Command =>
  command
    .optionsGroup('The report:')
    .option('--title <text>', "the page's heading")
    .option('--columns <a,b>', 'further columns to compare the clusters by', parseNames)
    .option(
      '--typical <n>',
      "show each cluster's most typical rows",
      wholeNumber(0, limits.typicalRows),
    )
    .option('--stability', 'test the clusters on resamples; by default, if that is quick')
    .option('--no-stability', 'the opposite of --stability')
    .option('--reference <source>', 'earlier rows to measure drift from');

export function reportOptions(flags: ReportFlags): ReportFlags {
  const { title, columns, typical, stability, reference } = flags;
  return { title, columns, typical, stability, reference };
}

/** Refuses a data file's name for the page, and the page's flags if there is no page. */
export function checkReportFlags(path: string | undefined, flags: ReportFlags): void {
  if (path !== undefined) {
    if (formatByName(path)) throw new OptionError(`a report is a page: end ${path} in .html`);
    return;
  }
  const [given] =
    Object.entries(reportOptions(flags)).find(([, value]) => value !== undefined) ?? [];
  if (!given) return;
  const other = given === 'columns' ? ', or name the columns to cluster in --features' : '';
  throw new OptionError(`--${given} is for the report: add --report FILE.html${other}`);
}
