// A dimension and its values, in the source's terms.
import { DATE_KEYS, type DateKind } from '../../model/dates.js';
import { optionText } from '../../model/option-text.js';
import { inSourceTerms } from '../../model/source-terms.js';
import type { Dimension } from '../data/dimensions.js';
import type { Trait } from '../data/profile.js';
import { type Html, html } from './html.js';
import { amount, named, percent } from './wording.js';

/** Where timestamps or durations span more days than this, their hours are left out. */
const MANY_DAYS = 30;

export function dateText(kind: DateKind, days: number, range: number): string {
  const isCoarse = range > MANY_DAYS;
  const shown = isCoarse && kind === 'timestamp' ? 'date' : kind;
  const alone = { features: [''], options: { [DATE_KEYS.kinds]: optionText([shown]) } };
  const text = inSourceTerms(alone, '', isCoarse ? Math.round(days) : days);
  return typeof text === 'string' ? text : amount(text, range);
}

/** Whether a dimension's mean is a share of rows. */
export const isShare = ({ category, isFlag }: Dimension): boolean =>
  category !== undefined || Boolean(isFlag);

export function traitValue({ dimension, range }: Trait, value: number): string {
  if (isShare(dimension)) return percent(value);
  return dimension.date ? dateText(dimension.date, value, range) : amount(value, range);
}

export const heading = ({ name, column, category }: Dimension): Html =>
  category === undefined ? named(name) : html`${named(column)}: ${named(category)}`;
