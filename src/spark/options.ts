// The options that Spark has no way to honour.

import { DATE_KEYS } from '../model/dates.js';
import { OptionError } from '../model/errors.js';
import type { Selection } from '../model/features.js';
import type { Model } from '../model/model.js';
import { RULE_OPTIONS } from '../model/option-conflicts.js';
import type { FitOptions } from '../model/options.js';
import { firstSet } from '../model/parse-options.js';
import { PRICES_KEY } from '../model/prices.js';
import { TERM_KEYS } from '../model/terms/settings.js';
import { steps } from '../model/transform/index.js';
import { terms } from '../model/transform/terms.js';

const unsupportedSteps = steps.filter((step) => step.apply && !step.spark);

const OF_ROWS = [
  'prepare',
  'group_by',
  'text',
  ...unsupportedSteps.flatMap((step) => step.options),
] as const;

/** The option, if any, that makes a model label rows in a way that Spark cannot. */
export function beyondSpark({ options }: Model): string | undefined {
  const names = [...OF_ROWS, TERM_KEYS.kind, ...(PRICES_KEY in options ? RULE_OPTIONS : [])];
  const dates = DATE_KEYS.kinds in options ? 'dates as features' : undefined;
  return names.find((name) => name in options) ?? dates;
}

export function checkNoDates({ numeric, dates = [] }: Selection): void {
  const dated = numeric.find((_, f) => dates[f]);
  if (!dated) return;
  throw new OptionError(
    `Spark cannot fit with dates as features, such as "${dated.name}": fit in DuckDB, or turn it into a number`,
  );
}

export function checkFitOnSpark(options: FitOptions, start?: Model): void {
  if (options.strategy !== 'auto') {
    throw new OptionError(`strategy '${options.strategy}' runs in DuckDB: leave it out on Spark`);
  }
  const option =
    firstSet(options, [...OF_ROWS, ...RULE_OPTIONS, ...terms.options]) ??
    [...OF_ROWS, TERM_KEYS.kind].find((name) => start?.options[name]);
  if (option)
    throw new OptionError(`Spark cannot fit with ${option}: fit in DuckDB, or do without it`);
}
